"""Any region that margins describe, measured along lines."""

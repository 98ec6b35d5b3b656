"""Machine files from what people already have: Klipper, Marlin and LinuxCNC configurations, and tables of joints."""

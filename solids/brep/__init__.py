"""A solid's faces, edges and vertices as plain numbers, mended until any CAD kernel takes them. Points are rows."""

"""Finding target compounds by their ion ratios: Gankin, Gorshteyn, Smarason and Robbat (1998), and beyond."""

"""Day-ahead offers for hydro plants and cascades, after Parus, Blinov and Olefir (2023)."""

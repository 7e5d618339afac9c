"""Day-ahead offers for hydro plants and cascades, after Parus, Blinov and Olefir (2023).

Nothing is imported here, so that reading a configuration loads no solver. The public modules are
`settings`, `topology` (`cascades`), `day` (`plan_day`), `value` (`gain_uah`), and, for any
horizon and step, `problem` and `window` (`solve_window`).
"""

"""Reading yield curves, however their publisher laid them out.

`reader.read_curves` takes each file through these stages, in order:

    layout/       where the data are; which columns hold dates, keys and values; the series
    labels        which of the texts about a series gives its maturity
    contents      which series say that they are not yields
    selection     which sheet, and which of its series, make one curve
    scales        the maturities in years
    figures       the values as numbers, and their unit
    grid          the yields by date and maturity
    plausibility  whether the result can be a yield curve

They share the vocabulary in `maturities` and `words`.
"""

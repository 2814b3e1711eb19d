"""The status bits in plain words."""

DISAGREEMENT = 0.25  # between methods, as a share of the headline value

NARROW_BOOTSTRAP = "bootstrap's intervals run narrow: on 40 years, those of 95 % often hold only 80 to 90 %"


def bias_note(seasonality: str, distribution: str) -> str:
    """What a reader must know of a method before taking its value."""
    if (seasonality, distribution) != ("monthly", "gumbel"):
        return ""
    return (
        "Twelve monthly Gumbel fits lean high, often by a tenth, but run low where the tail is heavy or "
        "cyclones come: compare the methods."
    )

"""What the page calls each choice of a folded-away setting, in its control and in the line of differences."""

from mortdash.models.catalogue import MODELS

_ORDERS = {"auto": "Best by AICc"} | {
    f"{p},{d},{q}": f"({p},{d},{q})" for d in (1, 0, 2) for q in range(3) for p in range(4)
}

CHOICES = {
    "tilt": {"zero": "Zero", "free": "Free"},
    "errors": {
        "poisson": "Poisson deaths",
        "gaussian": "Gaussian log rates",
        "gaussian-weighted": "Gaussian, weighted by deaths",
        "svd": "Gaussian, with LC by SVD",
    },
    "timing": {"arrears": "In arrears", "due": "In advance"},
    "jump_off": {"observed": "Observed", "fitted": "Fitted"},
    "kappa_trend": {"linear": "Linear", "quadratic": "Quadratic"},
    "kappa_order": _ORDERS,
    "iota_order": _ORDERS,
    "bootstrap": {"none": "Off", "poisson": "Poisson deaths", "residual": "Own residuals"}
    | {name: f"{name} residuals" for name, model in MODELS.items() if model.smooth_along},
}

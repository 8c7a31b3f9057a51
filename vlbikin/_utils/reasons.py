"""Why a feature has no epoch. These words are stored in catalogues, so they never change."""

CORE = "core"
INVALID = "invalid data"
NOT_ROBUST = "not robust"
TOO_FEW_EPOCHS = "too few epochs"
NO_MOTION = "no motion"
NO_APPROACH = "no approach before the first epoch"
NO_FIT = "no published fit"
NO_POSITIONS = "no positions"
NOT_SELECTED = "not selected"
NO_ANGLE = "separation only"  # it has an epoch, but no P_ej
FAILED = "fit failed"
UNCONSTRAINED = "fit not constrained"

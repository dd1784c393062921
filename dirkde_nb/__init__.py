__version__ = "0.2.0"

import importlib as _importlib
import typing as _typing

from dirkde_nb.blend import mix
from dirkde_nb.coordinates import Period
from dirkde_nb.datasets import load_hipparcos, load_wind
from dirkde_nb.estimator import DirectionalKDE
from dirkde_nb.families import (
    DirectionalCauchy,
    SkewNormalDirectional,
    SmallCircle,
    Watson,
)
from dirkde_nb.fitting import fit_mixture, select_bandwidth
from dirkde_nb.ise import integrated_squared_error
from dirkde_nb.mixture import Mixture
from dirkde_nb.models import model
from dirkde_nb.projected_normal import ProjectedNormal
from dirkde_nb.rounding import TiesWarning
from dirkde_nb.selectors import EdgeWarning, Selection
from dirkde_nb.sphere import DirectionalWarning
from dirkde_nb.zonal import Uniform, VonMisesFisher

if _typing.TYPE_CHECKING:
    from dirkde_nb.diagnostics import plot_bic, plot_risk, plot_spectrum
    from dirkde_nb.em_widget import explore_em
    from dirkde_nb.explorer import explore
    from dirkde_nb.model_widget import explore_models
    from dirkde_nb.plots import plot_density, project
    from dirkde_nb.reading import read_directions
    from dirkde_nb.risk_widgets import explore_risk, explore_rules
    from dirkde_nb.vmf_widget import explore_vmf

__all__ = [
    "DirectionalKDE",
    "select_bandwidth",
    "Selection",
    "fit_mixture",
    "Mixture",
    "Uniform",
    "VonMisesFisher",
    "Watson",
    "SmallCircle",
    "DirectionalCauchy",
    "SkewNormalDirectional",
    "ProjectedNormal",
    "mix",
    "model",
    "integrated_squared_error",
    "DirectionalWarning",
    "EdgeWarning",
    "TiesWarning",
    "Period",
    "load_hipparcos",
    "load_wind",
    "read_directions",
    "plot_density",
    "project",
    "plot_risk",
    "plot_bic",
    "plot_spectrum",
    "explore",
    "explore_vmf",
    "explore_risk",
    "explore_rules",
    "explore_em",
    "explore_models",
]

# These are slow to import (most need matplotlib or ipywidgets), so they load on first use.
_LAZY = {
    "read_directions": "reading",
    "plot_density": "plots",
    "project": "plots",
    "plot_risk": "diagnostics",
    "plot_bic": "diagnostics",
    "plot_spectrum": "diagnostics",
    "explore": "explorer",
    "explore_vmf": "vmf_widget",
    "explore_risk": "risk_widgets",
    "explore_rules": "risk_widgets",
    "explore_em": "em_widget",
    "explore_models": "model_widget",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})


if not _typing.TYPE_CHECKING:  # or type checkers would accept any name at all

    def __getattr__(name):
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)

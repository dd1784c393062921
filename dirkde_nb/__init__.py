__version__ = "0.5.0"

import importlib as _importlib
import typing as _typing

from dirkde_nb.basics.geometry import DirectionalWarning
from dirkde_nb.coords.array_inputs import CoordinateWarning
from dirkde_nb.coords.components import from_components
from dirkde_nb.coords.systems import Period
from dirkde_nb.coords.sun_time import sun_time
from dirkde_nb.densities.general_mixture import mix
from dirkde_nb.densities.ise import integrated_squared_error
from dirkde_nb.densities.paper_models import model
from dirkde_nb.densities.projected_normal import ProjectedNormal
from dirkde_nb.densities.zonal import Uniform, VonMisesFisher
from dirkde_nb.densities.zonal_families import (
    DirectionalCauchy,
    SkewNormalDirectional,
    SmallCircle,
    Watson,
)
from dirkde_nb.estimators.adaptive_kde import AdaptiveKDE
from dirkde_nb.estimators.comparison import compare
from dirkde_nb.estimators.description import describe
from dirkde_nb.estimators.joint import JointKDE
from dirkde_nb.estimators.kde import DirectionalKDE
from dirkde_nb.estimators.regressor import KernelRegressor
from dirkde_nb.estimators.shortcuts import fit_mixture, select_bandwidth
from dirkde_nb.estimators.uniformity_test import uniformity_test
from dirkde_nb.files.datasets import load_hipparcos, load_wind
from dirkde_nb.observations.diagnosis import TiesWarning
from dirkde_nb.selection.notices import DependenceWarning
from dirkde_nb.selection.problem import EdgeWarning, Selection
from dirkde_nb.support import old_paths as _old_paths
from dirkde_nb.theory.vmf_mixture import Mixture

if _typing.TYPE_CHECKING:
    from dirkde_nb.files.reading import read_directions
    from dirkde_nb.files.outputs import write_density
    from dirkde_nb.pictures.density import plot_density, project
    from dirkde_nb.pictures.diagnostics import plot_bic, plot_risk, plot_spectrum
    from dirkde_nb.pictures.em_widget import explore_em
    from dirkde_nb.pictures.explorer import explore
    from dirkde_nb.pictures.model_widget import explore_models
    from dirkde_nb.pictures.risk_widgets import explore_risk, explore_rules
    from dirkde_nb.pictures.sizer_map import plot_sizer
    from dirkde_nb.pictures.vmf_widget import explore_vmf

__all__ = [
    "DirectionalKDE",
    "AdaptiveKDE",
    "JointKDE",
    "KernelRegressor",
    "describe",
    "compare",
    "uniformity_test",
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
    "DependenceWarning",
    "CoordinateWarning",
    "Period",
    "load_hipparcos",
    "load_wind",
    "read_directions",
    "write_density",
    "from_components",
    "sun_time",
    "plot_density",
    "project",
    "plot_risk",
    "plot_bic",
    "plot_spectrum",
    "plot_sizer",
    "explore",
    "explore_vmf",
    "explore_risk",
    "explore_rules",
    "explore_em",
    "explore_models",
]

# These are slow to import (most need matplotlib or ipywidgets), so they load on first use.
_LAZY = {
    "read_directions": "files.reading",
    "write_density": "files.outputs",
    "plot_density": "pictures.density",
    "project": "pictures.density",
    "plot_risk": "pictures.diagnostics",
    "plot_bic": "pictures.diagnostics",
    "plot_spectrum": "pictures.diagnostics",
    "plot_sizer": "pictures.sizer_map",
    "explore": "pictures.explorer",
    "explore_vmf": "pictures.vmf_widget",
    "explore_risk": "pictures.risk_widgets",
    "explore_rules": "pictures.risk_widgets",
    "explore_em": "pictures.em_widget",
    "explore_models": "pictures.model_widget",
}

_old_paths.install()

# Pickles name the class as 0.2.0 did, so that it can open them, or say why it cannot.
DirectionalKDE.__module__ = _importlib.import_module("dirkde_nb.estimator").__name__


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])


if not _typing.TYPE_CHECKING:  # or type checkers would accept any name at all

    def __getattr__(name):
        if name not in _LAZY:
            return _old_paths.old_module(__name__, name)
        return getattr(_importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)

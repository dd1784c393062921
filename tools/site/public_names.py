"""Each public name, in its group of the reference, with the chapter that explains it.

The names are those of `dirkde_nb.__all__`, and the types that they return.
"""

from importlib import import_module
from typing import Any

import dirkde_nb

GROUPS = {
    "Estimating a density": {
        "DirectionalKDE": "01_basics/04_kernels",
        "AdaptiveKDE": "03_selection/15_adaptive",
        "JointKDE": "02_theory/06_joint_densities",
        "Region": "06_inference/04_regions",
        "Band": "06_inference/05_bands",
    },
    "Choosing a bandwidth": {
        "select_bandwidth": "00_tutorials/02_which_selector",
        "Selection": "03_selection/10_problem",
        "fit_mixture": "03_selection/02_em",
        "Mixture": "02_theory/02_vmf_mixture",
    },
    "Comparing and testing": {
        "compare": "06_inference/11_equal_densities",
        "Comparison": "06_inference/11_equal_densities",
        "uniformity_test": "06_inference/17_uniformity",
        "Uniformity": "06_inference/17_uniformity",
    },
    "Data and coordinates": {
        "read_directions": "09_files/01_reading",
        "Directions": "09_files/01_reading",
        "sun_time": "08_coords/10_sun_time",
        "Period": "08_coords/02_on_the_circle",
        "from_components": "08_coords/06_components",
        "load_wind": "00_tutorials/03_wind",
        "load_hipparcos": "00_tutorials/04_hipparcos",
    },
    "Plots": {
        "plot_density": "07_pictures/01_density",
        "project": "07_pictures/04_projections",
        "plot_risk": "07_pictures/05_diagnostics",
        "plot_bic": "03_selection/03_bic",
        "plot_spectrum": "07_pictures/05_diagnostics",
        "plot_sizer": "06_inference/09_sizer",
    },
    "Widgets": {
        "explore": "00_tutorials/01_getting_started",
        "explore_vmf": "01_basics/02_vmf",
        "explore_rules": "03_selection/01_rot",
        "explore_em": "03_selection/02_em",
        "explore_risk": "02_theory/03_exact_mise",
        "explore_models": "04_densities/06_paper_models",
        "Explorer": "07_pictures/07_explorer",
        "Panel": "07_pictures/06_widget_base",
    },
    "Known densities": {
        "model": "04_densities/06_paper_models",
        "Uniform": "04_densities/01_zonal",
        "VonMisesFisher": "01_basics/02_vmf",
        "Watson": "04_densities/02_zonal_families",
        "SmallCircle": "04_densities/02_zonal_families",
        "DirectionalCauchy": "04_densities/02_zonal_families",
        "SkewNormalDirectional": "04_densities/02_zonal_families",
        "ProjectedNormal": "04_densities/04_projected_normal",
        "mix": "04_densities/05_general_mixture",
        "Distribution": "02_theory/04_distribution",
        "integrated_squared_error": "04_densities/07_ise",
    },
    "Warnings": {
        "DirectionalWarning": "01_basics/01_geometry",
        "EdgeWarning": "03_selection/10_problem",
        "TiesWarning": "12_numerics/14_diagnosis",
    },
}
CHAPTERS = {name: chapter for group in GROUPS.values() for name, chapter in group.items()}

# Users receive these and never construct them, so they are not in the top level of the package.
RESULT_MODULES = {
    "Region": "estimators.results",
    "Band": "estimators.results",
    "Comparison": "estimators.comparison",
    "Uniformity": "estimators.uniformity_test",
    "Directions": "files.reading",
    "Explorer": "pictures.explorer",
    "Panel": "pictures.widget_base",
    "Distribution": "theory.distribution",
}


def find(name: str) -> Any:
    """The function or class that has this name in the reference."""
    module = RESULT_MODULES.get(name)
    return getattr(import_module(f"dirkde_nb.{module}") if module else dirkde_nb, name)

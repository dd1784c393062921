"""Each public name, in its group of the reference, with its chapter and its page of the guide.

The names are those of `dirkde_nb.__all__`, and the types that they return.
"""

import inspect
import re
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import dirkde_nb

GROUPS = {
    "Estimating a density": {
        "DirectionalKDE": "02_basics/04_kernels",
        "AdaptiveKDE": "04_selection/15_adaptive",
        "JointKDE": "03_theory/06_joint_densities",
        "Region": "08_inference/04_regions",
        "Band": "08_inference/05_bands",
        "Fits": "10_estimators/24_by_level",
    },
    "Regression": {"KernelRegressor": "04_selection/22_regression"},
    "Summaries": {
        "describe": "08_inference/15_summaries",
        "Description": "08_inference/15_summaries",
        "Interval": "08_inference/16_shares",
    },
    "Choosing a bandwidth": {
        "select_bandwidth": "04_selection/11_selectors",
        "Selection": "04_selection/10_problem",
        "fit_mixture": "04_selection/02_em",
        "Mixture": "03_theory/02_vmf_mixture",
    },
    "Comparing and testing": {
        "compare": "09_hypothesis_tests/01_equal_densities",
        "Comparison": "09_hypothesis_tests/01_equal_densities",
        "uniformity_test": "09_hypothesis_tests/07_uniformity",
        "Uniformity": "09_hypothesis_tests/07_uniformity",
    },
    "Data and coordinates": {
        "read_directions": "13_files/01_reading",
        "Directions": "13_files/01_reading",
        "write_density": "13_files/21_outputs",
        "sun_time": "12_coords/10_sun_time",
        "Period": "12_coords/03_systems",
        "from_components": "12_coords/07_components",
        "load_wind": "00_tutorials/03_wind",
        "load_hipparcos": "00_tutorials/04_hipparcos",
    },
    "Plots": {
        "plot_density": "11_pictures/01_density",
        "project": "11_pictures/04_projections",
        "plot_risk": "11_pictures/05_diagnostics",
        "plot_bic": "04_selection/03_bic",
        "plot_spectrum": "11_pictures/05_diagnostics",
        "plot_sizer": "08_inference/09_sizer",
    },
    "Widgets": {
        "explore": "00_tutorials/01_getting_started",
        "explore_vmf": "02_basics/02_vmf",
        "explore_rules": "04_selection/01_rot",
        "explore_em": "04_selection/02_em",
        "explore_risk": "03_theory/03_exact_mise",
        "explore_models": "05_densities/06_paper_models",
        "Explorer": "11_pictures/07_explorer",
        "Panel": "11_pictures/06_widget_base",
    },
    "Known densities": {
        "model": "05_densities/06_paper_models",
        "Uniform": "05_densities/01_zonal",
        "VonMisesFisher": "02_basics/02_vmf",
        "Watson": "05_densities/02_zonal_families",
        "SmallCircle": "05_densities/02_zonal_families",
        "DirectionalCauchy": "05_densities/02_zonal_families",
        "SkewNormalDirectional": "05_densities/02_zonal_families",
        "ProjectedNormal": "05_densities/04_projected_normal",
        "mix": "05_densities/05_general_mixture",
        "Distribution": "03_theory/04_distribution",
        "integrated_squared_error": "05_densities/07_ise",
    },
    "Warnings": {
        "DirectionalWarning": "02_basics/01_geometry",
        "EdgeWarning": "04_selection/10_problem",
        "TiesWarning": "07_observations/03_diagnosis",
        "DependenceWarning": "04_selection/13_dependence",
        "CoordinateWarning": "12_coords/02_on_the_circle",
    },
}
CHAPTERS = {name: chapter for group in GROUPS.values() for name, chapter in group.items()}

# The page of the guide that shows how to use each name.
_SHOWN_ON = {
    "02_coordinates": "Period from_components sun_time",
    "03_summaries": "describe Description Interval fit_mixture Mixture load_wind load_hipparcos",
    "06_estimators": "DirectionalKDE AdaptiveKDE select_bandwidth Selection plot_risk plot_bic "
    "plot_spectrum model mix Uniform VonMisesFisher Watson SmallCircle DirectionalCauchy "
    "SkewNormalDirectional ProjectedNormal Distribution integrated_squared_error",
    "07_uncertainty": "Region Band",
    "09_comparing": "compare Comparison uniformity_test Uniformity",
    "10_regression": "KernelRegressor JointKDE",
    "11_plots": "plot_density project plot_sizer explore explore_vmf explore_rules explore_em "
    "explore_risk explore_models Explorer Panel",
    "12_reading": "read_directions Directions",
    "13_saving": "write_density",
    "16_warnings": "DirectionalWarning EdgeWarning TiesWarning DependenceWarning CoordinateWarning",
    "17_by_level": "Fits",
}
GUIDES = {name: f"01_guide/{page}" for page, names in _SHOWN_ON.items() for name in names.split()}

# Chapters whose method is reached through a name that has another chapter of its own.
REACHED_BY = {
    "paper_in_one_page": ["DirectionalKDE", "select_bandwidth"],
    "02_basics/03_samplers": ["DirectionalKDE.sample", "VonMisesFisher.sample"],
    "02_basics/01_geometry": ["DirectionalKDE"],
    "03_theory/01_amise": ["Distribution"],
    "03_theory/03_exact_mise": ["Mixture"],
    "04_selection/01_rot": ["select_bandwidth"],
    "04_selection/03_bic": ["fit_mixture"],
    "04_selection/04_ami_emi": ["select_bandwidth"],
    "04_selection/05_lscv": ["select_bandwidth"],
    "04_selection/06_lcv": ["select_bandwidth"],
    "04_selection/08_auto": ["select_bandwidth"],
    "04_selection/13_dependence": ["DirectionalKDE.fit"],
    "18_windows/01_windowed_estimate": ["DirectionalKDE"],
    "08_inference/08_real_modes": ["DirectionalKDE.modes"],
    "08_inference/14_typicality": ["DirectionalKDE.typicality", "DirectionalKDE.region"],
}
# Chapters whose task is on another page of the guide than their names are.
TASKS = {
    "02_basics/01_geometry": "01_guide/02_coordinates",
    "02_basics/03_samplers": "01_guide/03_summaries",
    "04_selection/13_dependence": "01_guide/05_groups_and_times",
    "18_windows/01_windowed_estimate": "01_guide/08_windows",
    "08_inference/08_real_modes": "01_guide/07_uncertainty",
    "08_inference/14_typicality": "01_guide/07_uncertainty",
}

# Users receive these and never construct them, so they are not in the top level of the package.
RESULT_MODULES = {
    "Region": "estimators.results",
    "Band": "estimators.results",
    "Description": "estimators.description",
    "Interval": "estimators.fitted_shares",
    "Fits": "estimators.by_level",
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


@cache
def source_of(name: str) -> str:
    """The notebook that defines a name."""
    module = Path(inspect.getfile(find(name))).read_text(encoding="utf-8")
    return re.search(r"File to edit: \S*?nbs/(\S+)\.ipynb", module)[1]

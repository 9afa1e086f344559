"""The former names of the decorators in `compiled`."""

from dlbp_models._kernels.compiled import in_place_kernel as lean_kernel
from dlbp_models._kernels.compiled import inner

__all__ = ["inner", "lean_kernel"]

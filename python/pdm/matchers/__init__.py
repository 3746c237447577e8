# SPDX-License-Identifier: GPL-3.0-or-later
"""Distribution matchers: invertible maps from uniform bits to shaped symbols.

Each kind has a module that holds its class, its form in a link file, its sizing for the designer
and its description. The two lists here are all that the rest of the package knows of them.
"""

from . import ccdm, product, sphere, tree
from .base import Matcher
from .bounded import BoundedWeightMatcher
from .ccdm import CCDM, BinaryCCDM
from .sizing import Method
from .sphere import SphereMatcher
from .tree import TreeMatcher

# By their name in a link file.
KINDS: dict[str, type[Matcher]] = {
    kind._kind: kind for kind in (BoundedWeightMatcher, CCDM, SphereMatcher, TreeMatcher)
}

_UNIFORM = Method("uniform", "None (uniform)", lambda slots, plan: [], shapes=False)
# By their name in `design`; the first is the default.
METHODS = {
    method.name: method
    for method in (product.METHOD, ccdm.METHOD, _UNIFORM, tree.METHOD, sphere.METHOD)
}

__all__ = [
    "CCDM",
    "KINDS",
    "METHODS",
    "BinaryCCDM",
    "BoundedWeightMatcher",
    "Matcher",
    "SphereMatcher",
    "TreeMatcher",
]

"""Every kind of code, registered once.

Descriptions, `design`, `verify`, sweeps, plots and the command line learn of a kind from the table
`KINDS` alone. docs/development.md shows how to add one.
"""

from ..classes.table import Plan, table_fits
from ..codes.classwise import checks as classwise_checks
from ..codes.classwise import search as classwise_search
from ..codes.classwise.code import ClasswiseCode
from ..codes.llf import checks as llf_checks
from ..codes.llf import search as llf_search
from ..codes.llf.code import LLFCode
from ..codes.markov import checks as markov_checks
from ..codes.markov import search as markov_search
from ..codes.markov.code import MarkovCode
from ..codes.matchers import checks as matcher_checks
from ..codes.matchers import from_target
from ..codes.matchers.ccdm import CCDM
from ..codes.matchers.optimal import OptimalDM
from ..codes.matchers.product import ProductDM
from ..codes.matchers.shell import ShellDM
from ..codes.mlf import search as mlf_search
from ..codes.mlf.code import MLFCode
from ..codes.partitioned import checks as partitioned_checks
from ..codes.range import checks as range_checks
from ..codes.range import search as range_search
from ..codes.range.code import RangeCode
from ..codes.variable import checks as variable_checks
from ..codes.variable.code import VariableLengthCode
from ..targets.markov import as_any_target
from .kind import Kind, Option

_THEOREM_OPTIONS = (
    Option("typical", "number", "EPS", "keep only the typical strings"),
    Option("random_bits", "whole", "B", "random bits a block"),
)

_REGISTERED = (
    Kind(
        LLFCode,
        search=llf_search.most_bits,
        meets_by_bounds=llf_search.meets_by_bounds,
        advice=llf_search.advice,
        checks=llf_checks.trials,
        options=_THEOREM_OPTIONS,
        reaches=table_fits,
        needs_table=lambda target, n: True,
    ),
    Kind(
        MLFCode,
        search=mlf_search.most_bits,
        checks=partitioned_checks.trials,
        options=_THEOREM_OPTIONS,
    ),
    Kind(
        ClasswiseCode,
        search=classwise_search.most_bits,
        meets_by_bounds=classwise_search.meets_by_bounds,
        checks=classwise_checks.trials,
        needs_table=lambda target, n: Plan(target, n).is_small,
    ),
    Kind(
        RangeCode,
        search=range_search.most_bits,
        checks=range_checks.trials,
    ),
    Kind(
        MarkovCode,
        read_target=as_any_target,
        search=markov_search.most_bits,
        length_near=markov_search.length_near,
        advice=markov_search.advice,
        checks=markov_checks.trials,
        named_size="max",
    ),
    Kind(
        VariableLengthCode,
        read_target=as_any_target,
        checks=variable_checks.trials,
        options=(Option("multiple_of", "whole", "N", "a cover's length is a multiple of this"),),
    ),
    Kind(
        CCDM,
        checks=matcher_checks.trials,
        options=(
            Option("composition", "wholes", "COUNTS", "how often each letter occurs"),
            Option("merge_equal", "flag", None, "merge equal probabilities"),
        ),
        named_size="max",
    ),
    Kind(
        OptimalDM,
        checks=matcher_checks.trials,
        named_size="best",
        needs_table=lambda target, n: True,
    ),
    Kind(
        ShellDM,
        checks=matcher_checks.trials,
        options=(Option("energies", "wholes", None, "an integer for each letter"),),
        from_target=from_target.shell,
        takes_zeros=False,
    ),
    Kind(
        ProductDM,
        checks=matcher_checks.trials,
        options=(Option("matchers", "files", "FILE", "the descriptions of its matchers"),),
        from_target=from_target.product,
    ),
)

KINDS = {kind.code.kind: kind for kind in _REGISTERED}

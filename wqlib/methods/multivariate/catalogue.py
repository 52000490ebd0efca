"""The joint tests by name: what each assumes, and how it is computed."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from wqlib.data.errors import check_choice
from wqlib.methods.multivariate import linear, rank
from wqlib.methods.multivariate.rank import Significance


class JointTest(NamedTuple):
    """A test. `run` takes a `LinearFit` if the test is `linear`, and otherwise `Scores`.

    `allows_serial` says whether the seasons of one year may be correlated. `alone` names the
    Bonferroni test that makes the same assumptions about each variable.
    """

    label: str
    run: Callable[[Any], Significance]
    alone: str
    allows_serial: bool = False
    linear: bool = False


TESTS = {
    "mci": JointTest(
        "Modified covariance inversion (MCI)", lambda x: rank.inversion(x.s, x.modified), "sk"
    ),
    "mce": JointTest(
        "Modified covariance eigenvalue (MCE)", lambda x: rank.eigenvalue(x.s, x.modified), "sk"
    ),
    "sk": JointTest(
        "Seasonal Kendall, Bonferroni",
        lambda x: rank.bonferroni(rank.separately(x.s, x.modified)),
        "sk",
    ),
    "ci": JointTest(
        "Covariance inversion (CI)",
        lambda x: rank.inversion(x.s, x.full),
        "skc",
        allows_serial=True,
    ),
    "ce": JointTest(
        "Covariance eigenvalue (CE)",
        lambda x: rank.eigenvalue(x.s, x.full),
        "skc",
        allows_serial=True,
    ),
    "skc": JointTest(
        "Corrected seasonal Kendall, Bonferroni",
        lambda x: rank.bonferroni(rank.separately(x.s, x.full)),
        "skc",
        allows_serial=True,
    ),
    "covariance_sum": JointTest(
        "Covariance sum (one common direction)",
        lambda x: rank.covariance_sum(x.s, x.full),
        "skc",
        allows_serial=True,
    ),
    "manova": JointTest("MANOVA", linear.manova, "anocov", linear=True),
    "anocov": JointTest(
        "Analysis of covariance, Bonferroni",
        lambda x: rank.bonferroni(linear.anocov(x)),
        "anocov",
        linear=True,
    ),
    "sen_puri": JointTest("Sen-Puri aligned ranks", linear.sen_puri, "sk", linear=True),
}


def short_label(name: str) -> str:
    """The name of a test in a sentence.

    >>> short_label("mci"), short_label("manova")
    ('MCI', 'MANOVA')
    """
    longer = {"sen_puri": "Sen-Puri", "covariance_sum": "covariance sum"}
    return longer.get(name, name.upper() + ("/Bonferroni" if TESTS[name].alone == name else ""))


def name_of(test: object) -> str:
    """The key of `TESTS` that `test` spells.

    >>> name_of("Sen-Puri"), name_of("SK/Bonferroni")
    ('sen_puri', 'sk')
    """
    letters = re.sub(r"[^a-z]|bonferroni", "", str(test).lower())
    name = next((key for key in TESTS if key.replace("_", "") == letters), test)
    check_choice("test", name, TESTS)
    return str(name)

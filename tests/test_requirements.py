"""Which z3 `pip install` takes on each platform. It must be one that has a wheel there."""

import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT

LINUX = "#1 SMP PREEMPT_DYNAMIC Debian 6.1.0-13"


def darwin(release):
    return f"Darwin Kernel Version {release}: Mon Aug 22 20:17:10 PDT 2022; root:xnu-8020"


@pytest.mark.parametrize(
    ("machine", "version", "newest"),
    [
        ("x86_64", LINUX, "5.5.0.0"),
        ("AMD64", "10.0.22631", "5.5.0.0"),
        ("arm64", darwin("22.1.0"), "5.5.0.0"),
        ("arm64", darwin("21.6.0"), "4.13.0.0"),
        ("x86_64", darwin("20.6.0"), "4.13.0.0"),
        ("x86_64", darwin("19.6.0"), None),
        ("aarch64", LINUX, "4.13.0.0"),
        ("armv7l", LINUX, None),
    ],
)
def test_the_z3_that_a_platform_gets(machine, version, newest):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    platform = {"platform_machine": machine, "platform_version": version}
    z3 = [each for each in map(Requirement, declared) if each.name == "z3-solver"]
    ranges = [each.specifier for each in z3 if each.marker.evaluate(platform)]
    releases = ["5.5.0.0", "4.13.1.0", "4.13.0.0"] if ranges else []
    assert next((r for r in releases if all(r in some for some in ranges)), None) == newest

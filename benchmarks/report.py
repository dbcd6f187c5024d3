"""Markdown for the results."""

import math
import os
import platform
from collections.abc import Iterable, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.contestants.interface import Estimate


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def number(value: float) -> str:
    """Three figures, without an exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:.3g}"


def with_error(estimate: Estimate, sign: str = "") -> str:
    """To two figures of the standard error."""
    if not estimate.se:
        return f"{estimate.value:g}" if estimate.value else "none seen"
    digits = max(0, 1 - math.floor(math.log10(estimate.se)))
    return f"{estimate.value:{sign}.{digits}f} ± {estimate.se:.{digits}f}"


def verdict(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


def hardware() -> str:
    from llvmlite import binding

    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    name = names[0].partition(":")[2].strip() if names else platform.processor()
    features = binding.get_host_cpu_features()
    vectors = [each for each in ("avx512f", "avx2", "neon") if features.get(each)][:1]
    packages = ", ".join(map(_versioned, ["numpy", "numba", "neuron", "arbor"]))
    return (
        f"{name} ({', '.join([binding.get_host_cpu_name(), *vectors])}), {os.cpu_count()} cores, "
        f"{platform.system()}, load average {os.getloadavg()[0]:.1f} at the start. "
        f"Python {platform.python_version()}, {packages}."
    )


def _versioned(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"no {package}"

"""Optional packages, imported on first use, with a message that says how to get each."""

from importlib import import_module
from types import ModuleType

_REMEDIES = {
    "qiskit": "Install it with `pip install qiskit`.",
    "qiskit_aer": "Install it with `pip install qiskit-aer`, or use a circuit without noise.",
    "rustworkx": "It comes with qiskit: `pip install qiskit`.",
    "qldpc": "Install it with `pip install qldpc`.",
    "qiskit_qec": (
        "It is not on PyPI: install it from github.com/qiskit-community/qiskit-qec, as its README "
        "says, in an environment with 'qiskit<2'. Plain qiskit needs only bbs_stim.to_qiskit."
    ),
}


def optional_module(name: str) -> ModuleType:
    """Import a module of one of the optional packages, or raise an ImportError that helps."""
    package = name.partition(".")[0]
    try:
        import_module(package)
        return import_module(name)
    except (ImportError, AttributeError) as error:
        raise ImportError(_diagnosis(package, error), name=package) from error


def _diagnosis(package: str, error: Exception) -> str:
    title = package.replace("_", "-")
    if isinstance(error, ModuleNotFoundError) and error.name == package:
        return f"This needs {title}, which is not installed. {_REMEDIES[package]}"
    if package == "qiskit_qec":
        release = optional_module("qiskit").__version__
        if int(release.partition(".")[0]) >= 2:
            return (
                f"qiskit-qec does not import under qiskit {release} ({error}). Run "
                "`pip install 'qiskit<2' 'qiskit-aer<0.18'`, or use bbs_stim.to_qiskit, which "
                "works with qiskit 2."
            )
    return f"{title} is installed, but fails to import ({error}). Install it afresh."

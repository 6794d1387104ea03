"""The one error that is the user's to mend."""

import difflib


class InputError(ValueError):
    """Bad or missing input. The message names the cause and the remedy, and is shown as it is."""


def unknown(kind: str, name: object, valid: list[str]) -> InputError:
    close = difflib.get_close_matches(str(name).lower(), valid, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    listed = "config.yaml lists them all" if kind == "config key" else f"Valid: {', '.join(valid)}"
    return InputError(f"Unknown {kind} '{name}'.{hint} {listed}.")

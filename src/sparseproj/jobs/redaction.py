"""Keeping passwords and tokens out of messages, logs and records."""

import re

# It ends at white space or a quote, and before the punctuation of the sentence around it.
_ADDRESS = re.compile(r"""(?P<scheme>\b\w+://)(?P<rest>[^\s"]*[^\s"'.,:;)\]\\])""")
# The second form is a password with a / ? or # that was not escaped. A port is none.
_CREDENTIALS = re.compile(r"^[^/?#]*@|^[^/:]*:(?!\d+[/?#])[^@]*@")


def without_secrets(text: str) -> str:
    """With the user, the password, the query and the fragment cut out of each address."""

    def cut(address: re.Match[str]) -> str:
        return address["scheme"] + re.split(r"[?#]", _CREDENTIALS.sub("", address["rest"]))[0]

    return _ADDRESS.sub(cut, text)

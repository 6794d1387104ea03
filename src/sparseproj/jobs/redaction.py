"""Keeping passwords and tokens out of messages, logs and records."""

import re

# It ends at white space or a quote, and before the punctuation of the sentence around it.
_ADDRESS = re.compile(r"""(?P<scheme>\b\w+://)(?P<rest>[^\s"]*[^\s"'.,:;)\]\\])""")


def without_secrets(text: str) -> str:
    """With the user, the password, the query and the fragment cut out of each address."""

    def cut(address: re.Match[str]) -> str:
        after_password = re.sub(r"^[^/]*@", "", address["rest"])
        return address["scheme"] + re.split(r"[?#]", after_password)[0]

    return _ADDRESS.sub(cut, text)

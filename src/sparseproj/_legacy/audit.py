"""Released names that the audit no longer uses."""

import re

MORE_REPEATS = (1.5, 2, 3, 5, 10, 20, 50, 100)
CITED = re.compile(r"\[\**([a-z0-9 ]+?)\**\]\(figures/reference/README\.md#claim-([\w-]+)\)")
BADGE = re.compile(r'id="([\w-]+)"><summary>\s*<span class="badge [\w-]+">([a-z ]+)<')

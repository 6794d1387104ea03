"""The networks whose papers name no weights, and the weights that count as theirs."""

from sparseproj.plan.settings import Settings

GOOGLES_VIT = "vit_b_32_google"
A1 = "_a1"  # ends the names of ResNet18 with timm's weights, and of the folders of its features
# The setting that chooses, and the architecture behind each value. `auto` tries them in this order.
OPEN_WEIGHTS = {
    "resnet18": ("resnet18_weights", {"torchvision": "resnet18", "a1": "resnet18" + A1}),
    "vit_b_32": ("vit_weights", {"google": GOOGLES_VIT, "torchvision": "vit_b_32"}),
}


def architectures(name: str, settings: Settings) -> list[str]:
    """A network with each of the weights that the settings allow, the preferred ones first."""
    if name not in OPEN_WEIGHTS:
        return [name]
    key, by_value = OPEN_WEIGHTS[name]
    return [found for value, found in by_value.items() if getattr(settings, key) in ("auto", value)]

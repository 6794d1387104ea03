"""What a lost node, a full disk or a broken copy does to a file."""

WAYS = ("cut", "emptied", "zeroed", "deleted")


def damage(path, way, rng):
    data = path.read_bytes()
    # It spares the last byte, which in a text is only the end of a line.
    start, stop = sorted(rng.choice(max(len(data), 2), 2, replace=False))
    if way == "deleted":
        path.unlink()
    else:
        zeroed = data[:start] + bytes(int(stop - start)) + data[stop:]
        path.write_bytes({"cut": data[:start], "emptied": b"", "zeroed": zeroed}[way])


def files_under(*folders):
    found = (path for folder in folders for path in folder.rglob("*"))
    return sorted(path for path in found if path.is_file() and "logs" not in path.parts)

"""A model of each dialect, and profiles of the tests' own."""

EPSON, SNBC, TP = "epson-tm-t20iii", "snbc-btp-m170", "tp-sbp-311s"
HPRT, U04, GENERIC = "hprt-hm-e300", "weihuang-u04", "generic-80"


def own_profile(home, toml, name="mine"):
    """Write an administrator's profile, and return its id."""
    (home / "profiles").mkdir(exist_ok=True)
    (home / "profiles" / f"{name}.toml").write_text(f"format = 1\n{toml}\n")
    return name

"""What the tests of this folder ask through the routes."""


def reached(caller, kind, **params):
    params = {name: value for name, value in params.items() if value}
    return sorted(
        f"{kind}:{item[f'{kind}_id']}" for item in caller.all(f"/v1/access/{kind}s", **params)
    )

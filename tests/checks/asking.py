"""What the tests of this folder ask through the routes."""

from tests.support.world import ok, ref_of


def reached(caller, kind, **params):
    params = {name: value for name, value in params.items() if value}
    return sorted(
        f"{kind}:{item[f'{kind}_id']}" for item in caller.all(f"/v1/access/{kind}s", **params)
    )


def grants_path(scope, principal):
    kind, _, name = scope.partition(":")
    return f"/v1/{kind}s/{name}/grants/{principal}"


def grid(caller, scope, **params):
    """The columns of every page, by principal, or by address for someone who is invited."""
    kind, _, name = ref_of(scope).partition(":")
    columns = caller.all(f"/v1/{kind}s/{name}/grid", **params)
    found = {column["principal"] or column["email"]: column for column in columns}
    assert len(found) == len(columns)
    return found


def toggle(caller, scope, column, permission):
    """The PUT that a click on a cell stands for."""
    terms = {name: column[name] for name in ("role", "starts_at", "expires_at")}
    terms["permissions"] = sorted(set(column["permissions"]) ^ {permission})
    return caller.put(grants_path(ref_of(scope), column["principal"]), json=terms)


def try_grant(caller, principal, scope, terms, **params):
    trial = {"principal": principal, "scope": ref_of(scope), "terms": terms}
    return caller.post("/v1/access/impact/grant", json=trial, params=params)


def try_role(caller, name, tenant, trial, **params):
    body = trial | {"name": name, "tenant_id": tenant}
    return caller.post("/v1/access/impact/role", json=body, params=params)


def every_row(ask):
    """`ask(**params)` gives one page of an impact."""
    rows, params = [], {"limit": 1}
    while True:
        page = ok(ask(**params))
        rows += page["items"]
        if page["next_cursor"] is None:
            return rows
        params["cursor"] = page["next_cursor"]

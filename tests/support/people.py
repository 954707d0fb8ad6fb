"""Short ways to do what people do, through the routes."""

import re

from tests.support.tokens import id_token
from tests.support.world import Caller, ok


def cognito_user(world, username):
    found = world.stack.cognito.admin_get_user(UserPoolId=world.stack.pool, Username=username)
    return found | {each["Name"]: each["Value"] for each in found["UserAttributes"]}


def sign_in(world, email, **claims):
    """Whoever Cognito has at this address."""
    sub = cognito_user(world, email)["sub"]
    return Caller(id_token(sub, email, **claims), f"user:{sub}", email)


def mail_to(aws_calls, email):
    return [
        sent["Content"]["Simple"]["Body"]["Text"]["Data"]
        for name, sent in aws_calls
        if name == "SendEmail" and sent["Destination"]["ToAddresses"] == [email]
    ]


def passwords_in(text):
    return re.findall(r"^[A-Za-z0-9]{16}$", text, re.MULTILINE)


def temporary_passwords(aws_calls, email):
    return passwords_in("\n".join(mail_to(aws_calls, email)))


def new_tenant(caller, parent, kind="company", name="New", **more):
    body = {"parent_id": parent, "kind": kind, "name": name, **more}
    return caller.post("/v1/tenants", json=body)


def move(caller, tenant, parent):
    return caller.post(f"/v1/tenants/{tenant}/move", json={"parent_id": parent})


def create_user(caller, tenant, email, **more):
    return caller.post(f"/v1/tenants/{tenant}/users", json={"email": email, **more})


def invite(caller, tenant, email, **more):
    return caller.post(f"/v1/tenants/{tenant}/invitations", json={"email": email, **more})


def accept(caller, invitation_id):
    return caller.post(f"/v1/invitations/{invitation_id}/accept")


def join(world, inviter, tenant, email, **terms):
    """Invite, sign in and accept. Returns the new member."""
    invitation = ok(invite(inviter, tenant, email, **terms), 201)
    member = sign_in(world, email)
    ok(accept(member, invitation["id"]))
    return member


def set_grant(caller, tenant, holder, **terms):
    return caller.put(f"/v1/tenants/{tenant}/grants/{holder.ref}", json=terms)


def remove(caller, tenant, holder):
    return caller.delete(f"/v1/tenants/{tenant}/grants/{holder.ref}")


def suspend(caller, tenant, target, **body):
    return caller.put(f"/v1/tenants/{tenant}/suspensions/{target.ref}", json=body)


def reinstate(caller, tenant, target):
    return caller.delete(f"/v1/tenants/{tenant}/suspensions/{target.ref}")


def delete_user(caller, target):
    return caller.delete(f"/v1/users/{target.id}")


def restore_user(caller, target, **body):
    return caller.post(f"/v1/users/{target.id}/restore", json=body)


def roles_of(caller):
    return {each["tenant_id"]: each["role"] for each in ok(caller.get("/v1/me"))["tenants"]}


def meanwhile(aws_calls, other_change):
    """Commit another change between the next one's reading and its writing."""

    def interfere(operation, parameters, send):
        if operation == "TransactWriteItems":
            aws_calls.interfere = None
            ok(other_change())
        return send()

    aws_calls.interfere = interfere

"""A method for each route. Written by scripts/write-clients: do not edit."""

# ruff: noqa: E501, N803, RUF100
# mypy: disable-error-code="no-any-return"

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

import httpx

from fleetward.client.api import PAGE_ITEMS
from fleetward.client.calls import OMITTED, Caller, Omitted
from fleetward.client.generated import inputs, models


class Routes(Caller):
    """Every route, under its operation's id."""

    def accept_invitation(
        self, invitation_id: str, *, idempotency_key: str | None = None
    ) -> models.Membership:
        """Join the tenant, if the inviter could still give you this grant.

        Access: The invited person, signed in with that address verified.
        """
        return self._call(
            {200: models.Membership},
            "POST",
            "/v1/invitations/{invitation_id}/accept",
            ids=[invitation_id],
            idempotency_key=idempotency_key,
        )

    def add_file(
        self,
        device_id: str,
        *,
        name: str,
        size: int,
        content_type: str | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.FileToUpload:
        """Announce a file, and get a URL that takes its bytes once, within 15 minutes.

        The file is ready as soon as the bytes have come. If they never do, it is dropped.

        Access: `file:add` on the device.
        """
        return self._call(
            {201: models.FileToUpload},
            "POST",
            "/v1/devices/{device_id}/files",
            ids=[device_id],
            body={"name": name, "size": size, "content_type": content_type},
            idempotency_key=idempotency_key,
        )

    def add_group_member(
        self,
        group_id: str,
        principal: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.GroupMember | models.PendingRequest:
        """Put a member of the group's tenant in the group, which hands them all that it holds.

        Adding oneself becomes a request. `If-Match` takes the group's version.

        Access: `group:setMembers` on the group's tenant. The ceiling applies at each of the
        group's grants.
        """
        return self._call(
            {200: models.GroupMember, 202: models.PendingRequest},
            "PUT",
            "/v1/groups/{group_id}/members/{principal}",
            ids=[group_id, principal],
            version=version,
            idempotency_key=idempotency_key,
        )

    def approve_request(
        self, request_id: str, *, idempotency_key: str | None = None
    ) -> models.Request:
        """Approve a request.

        The reply has the status `applying`. The workflow then makes the change, and the request
        becomes `approved`, or `stale` if something changed in between. A request that is stale
        already is ended, and the reply is 409.

        Access: `request:approve`: a Super Admin other than the requester. For temporary access,
        anyone else who could make that grant.
        """
        return self._call(
            {200: models.Request},
            "POST",
            "/v1/requests/{request_id}/approve",
            ids=[request_id],
            idempotency_key=idempotency_key,
        )

    def ask_for_temporary_password(self, *, email: str) -> None:
        """Have a lost or expired temporary password replaced, within a minute or two.

        The reply is the same for every address. Nothing is sent to one with no account, or whose
        owner has chosen a password.

        Access: Anyone: it goes only to the account's own mailbox.
        """
        self._call(
            {204: None}, "POST", "/v1/temporary-password", body={"email": email}, public=True
        )

    def bind_gateway(
        self,
        network_id: str,
        device_id: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.GatewayRecord:
        """Let a device report for every alias of this network.

        Access: `network:update` on the network's tenant. Also `device:update` on the device.
        """
        return self._call(
            {200: models.GatewayRecord},
            "PUT",
            "/v1/networks/{network_id}/gateways/{device_id}",
            ids=[network_id, device_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def cancel_email_change(
        self, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Keep your present address.

        Access: Anyone, about themselves.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/me/email-change",
            version=version,
            idempotency_key=idempotency_key,
        )

    def cancel_job(
        self, job_id: str, *, idempotency_key: str | None = None
    ) -> models.JobRecord | None:
        """Stop a job that is `cancellable`. What it has done stays done.

        The reply is empty for a caller who may not read the job.

        Access: Whoever started it, or `tenant:update` on its tenant.
        """
        return self._call(
            {200: models.JobRecord, 204: None},
            "POST",
            "/v1/jobs/{job_id}/cancel",
            ids=[job_id],
            idempotency_key=idempotency_key,
        )

    def check(
        self,
        *,
        permission: str,
        resource: str,
        principal: str | Omitted | None = OMITTED,
        blueprint: str | Omitted | None = OMITTED,
        owner: str | Omitted | None = OMITTED,
    ) -> models.Answer:
        """May a principal do this on this resource, and why.

        About oneself, a resource that is absent gets the same answer as one that is hidden:
        `no_grant`.

        Access: Anyone about themselves; `access:check` on the resource about another.
        """
        return self._call(
            {200: models.Answer},
            "POST",
            "/v1/check",
            body={
                "permission": permission,
                "resource": resource,
                "principal": principal,
                "blueprint": blueprint,
                "owner": owner,
            },
        )

    def check_batch(self, *, checks: Sequence[inputs.Question]) -> models.Answers:
        """Up to 100 checks, answered in order from one reading of the facts.

        A question that would be refused on its own gets an `error` in its place, and is not
        allowed.

        Access: Anyone about themselves; `access:check` on the resource about another.
        """
        return self._call({200: models.Answers}, "POST", "/v1/check/batch", body={"checks": checks})

    def claim_device(
        self,
        tenant_id: str,
        *,
        hardware_id: str,
        claim_code: str,
        name: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Device:
        """Take hardware into this tenant, as a new device with no past. Wrong codes are limited.

        A tenant that has no blueprint of the hardware's name gets a copy of the maker's.

        Access: `device:adopt` or `device:claim` on the tenant, for the hardware's blueprint.
        """
        return self._call(
            {201: models.Device},
            "POST",
            "/v1/tenants/{tenant_id}/claims",
            ids=[tenant_id],
            body={"hardware_id": hardware_id, "claim_code": claim_code, "name": name},
            idempotency_key=idempotency_key,
        )

    def confirm_email_change(
        self, *, email: str, code: str, idempotency_key: str | None = None
    ) -> models.Me:
        """Name the new address and the code that was mailed to it. From then on, sign in with it.

        Access: Anyone, about themselves.
        """
        return self._call(
            {200: models.Me},
            "POST",
            "/v1/me/email-change/confirm",
            body={"email": email, "code": code},
            idempotency_key=idempotency_key,
        )

    def create_alert_rule(
        self,
        tenant_id: str,
        *,
        above: float | Decimal | Omitted | None = OMITTED,
        below: float | Decimal | Omitted | None = OMITTED,
        equals: bool | float | Decimal | str | Omitted | None = OMITTED,
        blueprint: str | Omitted | None = OMITTED,
        device_id: str | Omitted | None = OMITTED,
        restricted: bool | Omitted | None = OMITTED,
        name: str,
        severity: Literal["info", "warning", "critical"] | Omitted = OMITTED,
        field: str,
        for_seconds: int | Omitted = OMITTED,
        clear_margin: float | Decimal | Omitted | None = OMITTED,
        enabled: bool | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.AlertRule:
        """Watch a field of the devices in this tenant and beneath it, from their next readings on.

        Access: `alertRule:create` on the tenant. A condition set without `device:readData` over
        all that it covers is `restricted`.
        """
        return self._call(
            {201: models.AlertRule},
            "POST",
            "/v1/tenants/{tenant_id}/alert-rules",
            ids=[tenant_id],
            body={
                "above": above,
                "below": below,
                "equals": equals,
                "blueprint": blueprint,
                "device_id": device_id,
                "restricted": restricted,
                "name": name,
                "severity": severity,
                "field": field,
                "for_seconds": for_seconds,
                "clear_margin": clear_margin,
                "enabled": enabled,
            },
            idempotency_key=idempotency_key,
        )

    def create_blueprint(
        self,
        tenant_id: str,
        *,
        name: str,
        description: str | Omitted = OMITTED,
        fields: Mapping[str, inputs.FieldSpec] | Omitted = OMITTED,
        strict: bool | Omitted = OMITTED,
        relationships: Mapping[str, inputs.Relationship] | Omitted = OMITTED,
        payload: inputs.Payload | Omitted = OMITTED,
        offline_after_seconds: int | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Blueprint:
        """Define a type of device, for this tenant and all beneath it.

        The name must be new to this tenant and those above it. A tenant beneath that already has
        a blueprint of that name keeps its own.

        Access: `blueprint:create` on the tenant.
        """
        return self._call(
            {201: models.Blueprint},
            "POST",
            "/v1/tenants/{tenant_id}/blueprints",
            ids=[tenant_id],
            body={
                "name": name,
                "description": description,
                "fields": fields,
                "strict": strict,
                "relationships": relationships,
                "payload": payload,
                "offline_after_seconds": offline_after_seconds,
            },
            idempotency_key=idempotency_key,
        )

    def create_client(
        self,
        tenant_id: str,
        *,
        role: str | Omitted | None = OMITTED,
        permissions: Sequence[str] | Omitted = OMITTED,
        starts_at: datetime | Omitted | None = OMITTED,
        expires_at: datetime | Omitted | None = OMITTED,
        name: str,
        description: str | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.ClientWithSecret:
        """Create an API client, with its grant on this tenant.

        Access: `apiAccess:create` on the tenant. The caller must hold all that the client gets.
        The ceiling applies too.
        """
        return self._call(
            {201: models.ClientWithSecret},
            "POST",
            "/v1/tenants/{tenant_id}/clients",
            ids=[tenant_id],
            body={
                "role": role,
                "permissions": permissions,
                "starts_at": starts_at,
                "expires_at": expires_at,
                "name": name,
                "description": description,
            },
            idempotency_key=idempotency_key,
        )

    def create_device(
        self,
        *,
        tenant_id: str | Omitted | None = OMITTED,
        parent_id: str | Omitted | None = OMITTED,
        relationship: str | Omitted | None = OMITTED,
        blueprint: str,
        name: str,
        description: str | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Device:
        """Make a device in a tenant, or beneath another device.

        Access: `device:create` on the tenant or parent named.
        """
        return self._call(
            {201: models.Device},
            "POST",
            "/v1/devices",
            body={
                "tenant_id": tenant_id,
                "parent_id": parent_id,
                "relationship": relationship,
                "blueprint": blueprint,
                "name": name,
                "description": description,
            },
            idempotency_key=idempotency_key,
        )

    def create_endpoint(
        self,
        tenant_id: str,
        *,
        role: str | Omitted | None = OMITTED,
        permissions: Sequence[str] | Omitted = OMITTED,
        starts_at: datetime | Omitted | None = OMITTED,
        expires_at: datetime | Omitted | None = OMITTED,
        name: str,
        kind: Literal["mail", "webhook"],
        topics: Sequence[
            Literal[
                "alert.raised",
                "alert.cleared",
                "device.offline",
                "device.online",
                "readings",
                "audit",
            ]
        ],
        min_severity: Literal["info", "warning", "critical"] | Omitted | None = OMITTED,
        rule_ids: Sequence[str] | Omitted = OMITTED,
        principals: Sequence[str] | Omitted | None = OMITTED,
        url: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.EndpointWithSecret:
        """Have people mailed, or a webhook called, about this tenant and all beneath it.

        Access: `endpoint:create` on the tenant. The caller must hold all that a webhook may
        read. The ceiling applies too.
        """
        return self._call(
            {201: models.EndpointWithSecret},
            "POST",
            "/v1/tenants/{tenant_id}/endpoints",
            ids=[tenant_id],
            body={
                "role": role,
                "permissions": permissions,
                "starts_at": starts_at,
                "expires_at": expires_at,
                "name": name,
                "kind": kind,
                "topics": topics,
                "min_severity": min_severity,
                "rule_ids": rule_ids,
                "principals": principals,
                "url": url,
            },
            idempotency_key=idempotency_key,
        )

    def create_event(
        self,
        device_id: str,
        *,
        title: str,
        severity: Literal["info", "warning", "critical"] | Omitted = OMITTED,
        note: str | Omitted = OMITTED,
        raised_at: datetime | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.EventRecord:
        """Record something that happened to a device.

        Access: `device:updateEvents` on the device.
        """
        return self._call(
            {201: models.EventRecord},
            "POST",
            "/v1/devices/{device_id}/events",
            ids=[device_id],
            body={"title": title, "severity": severity, "note": note, "raised_at": raised_at},
            idempotency_key=idempotency_key,
        )

    def create_group(
        self,
        tenant_id: str,
        *,
        name: str,
        description: str | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.GroupRecord:
        """Create a group. As `group:ID` it takes grants on this tenant and on anything beneath it.

        Access: `group:create` on the tenant.
        """
        return self._call(
            {201: models.GroupRecord},
            "POST",
            "/v1/tenants/{tenant_id}/groups",
            ids=[tenant_id],
            body={"name": name, "description": description},
            idempotency_key=idempotency_key,
        )

    def create_invitation(
        self,
        tenant_id: str,
        *,
        role: str | Omitted | None = OMITTED,
        permissions: Sequence[str] | Omitted = OMITTED,
        starts_at: datetime | Omitted | None = OMITTED,
        expires_at: datetime | Omitted | None = OMITTED,
        email: str,
        name: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Invitation:
        """Invite someone by e-mail. The reply is the same whether or not they have an account.

        If they have none, one is opened, and they are mailed a temporary password.

        Access: `member:add` on the tenant. The grant offered is under the ceiling.
        """
        return self._call(
            {201: models.Invitation},
            "POST",
            "/v1/tenants/{tenant_id}/invitations",
            ids=[tenant_id],
            body={
                "role": role,
                "permissions": permissions,
                "starts_at": starts_at,
                "expires_at": expires_at,
                "email": email,
                "name": name,
            },
            idempotency_key=idempotency_key,
        )

    def create_network(
        self,
        tenant_id: str,
        *,
        name: str,
        description: str | Omitted = OMITTED,
        ignore_case: bool | Omitted = OMITTED,
        ignore_separators: bool | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Network:
        """Make a namespace for the outside ids of devices in this tenant and beneath it.

        Access: `network:create` on the tenant.
        """
        return self._call(
            {201: models.Network},
            "POST",
            "/v1/tenants/{tenant_id}/networks",
            ids=[tenant_id],
            body={
                "name": name,
                "description": description,
                "ignore_case": ignore_case,
                "ignore_separators": ignore_separators,
            },
            idempotency_key=idempotency_key,
        )

    def create_role(
        self,
        *,
        tenant_id: str,
        title: str | Omitted = OMITTED,
        description: str | Omitted = OMITTED,
        permissions: Sequence[str],
        name: str,
        idempotency_key: str | None = None,
    ) -> models.Role | models.PendingRequest:
        """Create a role, or propose one. Once it exists, every tenant can use it.

        Access: `role:create` on the tenant named. Unless the caller is a Super Admin, it becomes
        a request.
        """
        return self._call(
            {201: models.Role, 202: models.PendingRequest},
            "POST",
            "/v1/roles",
            body={
                "tenant_id": tenant_id,
                "title": title,
                "description": description,
                "permissions": permissions,
                "name": name,
            },
            idempotency_key=idempotency_key,
        )

    def create_tenant(
        self,
        *,
        parent_id: str,
        name: str,
        kind: Literal["company", "portal", "site", "system"] | Omitted = OMITTED,
        description: str | Omitted = OMITTED,
        settings: inputs.Settings | Omitted = OMITTED,
        standalone: bool | Omitted = OMITTED,
        keeper_id: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Tenant:
        """Create a company, portal, site or system.

        A standalone company starts with a Company Admin, and a site with an Owner.

        Access: `tenant:create` on the parent, for that kind, or `tenant:createStandalone` on the
        tenant named.
        """
        return self._call(
            {201: models.Tenant},
            "POST",
            "/v1/tenants",
            body={
                "parent_id": parent_id,
                "name": name,
                "kind": kind,
                "description": description,
                "settings": settings,
                "standalone": standalone,
                "keeper_id": keeper_id,
            },
            idempotency_key=idempotency_key,
        )

    def create_token(
        self,
        *,
        grant_type: str,
        client_id: str | Omitted | None = OMITTED,
        client_secret: str | Omitted | None = OMITTED,
        scope: str | Omitted | None = OMITTED,
    ) -> models.Token:
        """Exchange an API client's id and secret for a short-lived access token.

        Send them by HTTP Basic authentication, or in the form. Errors carry the `error` and
        `error_description` of RFC 6749.

        Access: An API client, with its id and secret.
        """
        return self._call(
            {200: models.Token},
            "POST",
            "/v1/oauth/token",
            form={
                "grant_type": grant_type,
                "client_id": client_id,
                "client_secret": client_secret,
                "scope": scope,
            },
            public=True,
        )

    def create_user(
        self,
        tenant_id: str,
        *,
        role: str | Omitted | None = OMITTED,
        permissions: Sequence[str] | Omitted = OMITTED,
        starts_at: datetime | Omitted | None = OMITTED,
        expires_at: datetime | Omitted | None = OMITTED,
        email: str,
        name: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Member:
        """Give someone an account and a membership.

        They are a member at once if you already hold `user:update` on them, as a Super Admin
        does on everyone. Otherwise they are invited, and `pending` until they accept, whether or
        not the address had an account.

        Access: `user:create` on the tenant. The grant is under the ceiling.
        """
        return self._call(
            {201: models.Member},
            "POST",
            "/v1/tenants/{tenant_id}/users",
            ids=[tenant_id],
            body={
                "role": role,
                "permissions": permissions,
                "starts_at": starts_at,
                "expires_at": expires_at,
                "email": email,
                "name": name,
            },
            idempotency_key=idempotency_key,
        )

    def declare_custom_permission(
        self, *, name: str, description: str | Omitted = OMITTED, idempotency_key: str | None = None
    ) -> models.PermissionRecord:
        """Declare `custom:NAME` for an action of your own, so that roles and grants can carry it.

        Access: A Super Admin.
        """
        return self._call(
            {201: models.PermissionRecord},
            "POST",
            "/v1/custom-permissions",
            body={"name": name, "description": description},
            idempotency_key=idempotency_key,
        )

    def decline_invitation(self, invitation_id: str, *, idempotency_key: str | None = None) -> None:
        """Turn an invitation down.

        Access: The invited person, signed in with that address verified.
        """
        self._call(
            {204: None},
            "POST",
            "/v1/invitations/{invitation_id}/decline",
            ids=[invitation_id],
            idempotency_key=idempotency_key,
        )

    def delete_alert_rule(
        self,
        tenant_id: str,
        rule_id: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Delete a rule, and clear its open alerts. They stay in history.

        Access: `alertRule:delete` on the tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/tenants/{tenant_id}/alert-rules/{rule_id}",
            ids=[tenant_id, rule_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_blueprint(
        self, blueprint_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Delete a blueprint that no device has.

        Access: `blueprint:delete` on the blueprint's tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/blueprints/{blueprint_id}",
            ids=[blueprint_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_client(
        self, client_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Delete an API client for good. Its secret and tokens stop working at once.

        Access: `apiAccess:delete` on the client's tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/clients/{client_id}",
            ids=[client_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_device(
        self, device_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Switch a device off and hide it, keeping all that a restore needs.

        Its children must be deleted or unlinked first: they may not be the caller's to switch
        off.

        Access: `device:delete` on the device.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/devices/{device_id}",
            ids=[device_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_endpoint(
        self, endpoint_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Delete an endpoint for good, with its grant and whatever it has yet to be sent.

        Access: `endpoint:delete` on the endpoint's tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/endpoints/{endpoint_id}",
            ids=[endpoint_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_file(
        self,
        device_id: str,
        file_id: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Delete a file for good. The URLs given out for it stop working.

        Access: `file:delete` on the device.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/devices/{device_id}/files/{file_id}",
            ids=[device_id, file_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_group(
        self, group_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Switch off all that a group gives. Its members and grants are kept, for a restore.

        Access: `group:delete` on the group's tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/groups/{group_id}",
            ids=[group_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_hardware_id(
        self, hardware_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Stop an id that has no owner from being registered or claimed.

        Access: `deviceId:delete` on the tenant that the id was issued to.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/hardware-ids/{hardware_id}",
            ids=[hardware_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_my_ui_config(
        self, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Empty the caller's own UI configuration.

        Access: Anyone, for themselves.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/me/ui-config",
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_network(
        self, network_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Delete a network that has no aliases and no gateways.

        Access: `network:delete` on the network's tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/networks/{network_id}",
            ids=[network_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_rejected_message(
        self,
        tenant_id: str,
        message_id: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Discard a message before its time is up.

        Access: `device:updateAnyData` on the tenant. The caller must be a Company Admin there or
        above.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/tenants/{tenant_id}/rejected-messages/{message_id}",
            ids=[tenant_id, message_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_role(
        self,
        role_name: str,
        *,
        tenant_id: str,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.PendingRequest | None:
        """Delete a role. Its grants stay, and get nothing from it until it is restored.

        Access: `role:delete` on the tenant named. Unless the caller is a Super Admin, it becomes
        a request.
        """
        return self._call(
            {202: models.PendingRequest, 204: None},
            "DELETE",
            "/v1/roles/{role_name}",
            ids=[role_name],
            query={"tenant_id": tenant_id},
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_tenant(
        self, tenant_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Switch off a tenant and everything beneath it. An admin above can undo this.

        Access: `tenant:delete` on the tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/tenants/{tenant_id}",
            ids=[tenant_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_ui_config(
        self,
        tenant_id: str,
        audience: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Delete a tenant's UI configuration for one audience.

        Access: `uiResource:delete` on the tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/tenants/{tenant_id}/ui-config/{audience}",
            ids=[tenant_id, audience],
            version=version,
            idempotency_key=idempotency_key,
        )

    def delete_user(
        self, user_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Delete a user from each tenant where you may, and their account if that leaves none.

        Access: `user:delete` in one of the user's tenants.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/users/{user_id}",
            ids=[user_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def dry_run_message(
        self,
        blueprint_id: str,
        *,
        message: str,
        definition: inputs.Definition | Omitted | None = OMITTED,
        tenant_id: str | None = None,
    ) -> models.SampleOutcome:
        """What a message would become, if a device of this blueprint sent it now. Nothing is
        stored.

        No alias is looked up, so a reading that has one is not checked against any device's
        fields.

        Access: `blueprint:read` on the blueprint's tenant, or the one named beneath it.
        """
        return self._call(
            {200: models.SampleOutcome},
            "POST",
            "/v1/blueprints/{blueprint_id}/dry-run",
            ids=[blueprint_id],
            body={"message": message, "definition": definition},
            query={"tenant_id": tenant_id},
        )

    def end_temporary_access(
        self, request_id: str, *, idempotency_key: str | None = None
    ) -> models.Request:
        """End temporary access before its time. The next check refuses what it gave.

        Access: Its holder, anyone who could approve it, or `request:manage` on its tenant.
        """
        return self._call(
            {200: models.Request},
            "POST",
            "/v1/requests/{request_id}/end",
            ids=[request_id],
            idempotency_key=idempotency_key,
        )

    def evaluate_access(
        self,
        *,
        context: inputs.Circumstances | Omitted | None = OMITTED,
        subject: inputs.Entity,
        action: inputs.Action,
        resource: inputs.Entity,
    ) -> models.Verdict:
        """May a subject do this on this resource. What is unknown or hidden is denied.

        Access: Anyone about themselves; `access:check` on the resource about another.
        """
        return self._call(
            {200: models.Verdict},
            "POST",
            "/access/v1/evaluation",
            body={"context": context, "subject": subject, "action": action, "resource": resource},
        )

    def evaluate_access_batch(
        self,
        *,
        context: inputs.Circumstances | Omitted | None = OMITTED,
        subject: inputs.Entity | Omitted | None = OMITTED,
        action: inputs.Action | Omitted | None = OMITTED,
        resource: inputs.Entity | Omitted | None = OMITTED,
        evaluations: Sequence[Mapping[str, Any]] | Omitted | None = OMITTED,
        options: inputs.EvaluationOptions | Omitted | None = OMITTED,
    ) -> models.Verdicts | models.Verdict:
        """Up to 100 evaluations, in order. One that fails is denied, and the others are answered.

        Access: Anyone about themselves; `access:check` on the resource about another.
        """
        return self._call(
            {200: models.Verdicts | models.Verdict},
            "POST",
            "/access/v1/evaluations",
            body={
                "context": context,
                "subject": subject,
                "action": action,
                "resource": resource,
                "evaluations": evaluations,
                "options": options,
            },
        )

    def find_devices(
        self,
        *,
        status: Literal["online", "offline", "never_seen"] | None = None,
        alerting: bool | None = None,
        blueprint: str | None = None,
        parent_id: str | None = None,
        search: str | None = None,
        tenant_id: str | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.FoundDevice]:
        """Search all the devices on which the caller holds anything, in whatever tenant.

        Those whose header the caller may not read come last, and no search by name finds them.

        Access: It shows the devices on which the caller holds any permission, as a fleet's rows.
        """
        return self._each(
            models.FoundDevice,
            "GET",
            "/v1/fleet",
            query={
                "status": status,
                "alerting": alerting,
                "blueprint": blueprint,
                "parent_id": parent_id,
                "search": search,
                "tenant_id": tenant_id,
                "limit": page_size,
            },
        )

    def forget_server(
        self, device_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Forget the setting and stop sending it. The device is told nothing.

        Access: `device:setServer` on the device.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/devices/{device_id}/server",
            ids=[device_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def get_alert_rule(self, tenant_id: str, rule_id: str) -> models.AlertRule:
        """One rule.

        Access: `alertRule:read` on the tenant.
        """
        return self._call(
            {200: models.AlertRule},
            "GET",
            "/v1/tenants/{tenant_id}/alert-rules/{rule_id}",
            ids=[tenant_id, rule_id],
        )

    def get_authzen_configuration(self) -> models.DecisionPoint:
        """Where the AuthZEN endpoints are.

        Access: Anyone.
        """
        return self._call(
            {200: models.DecisionPoint}, "GET", "/.well-known/authzen-configuration", public=True
        )

    def get_blueprint(self, blueprint_id: str, *, tenant_id: str | None = None) -> models.Blueprint:
        """One blueprint.

        Access: `blueprint:read` on the blueprint's tenant, or the one named beneath it.
        """
        return self._call(
            {200: models.Blueprint},
            "GET",
            "/v1/blueprints/{blueprint_id}",
            ids=[blueprint_id],
            query={"tenant_id": tenant_id},
        )

    def get_client(self, client_id: str) -> models.ClientRecord:
        """One API client.

        Access: `apiAccess:read` on the client's tenant.
        """
        return self._call(
            {200: models.ClientRecord}, "GET", "/v1/clients/{client_id}", ids=[client_id]
        )

    def get_command(self, device_id: str, command_id: str) -> models.Command:
        """One command, and what has become of it.

        Access: `device:sendMessage` or `device:control` or `device:reset` or `device:beacon` or
        `device:flash` or `file:transfer` or `device:setServer` on the device. Each shows the
        commands of its own kind. A result takes `device:readData`.
        """
        return self._call(
            {200: models.Command},
            "GET",
            "/v1/devices/{device_id}/commands/{command_id}",
            ids=[device_id, command_id],
        )

    def get_data(self, device_id: str) -> models.LatestData:
        """Each field's latest value: the one with the newest timestamp.

        Access: `device:readData` on the device.
        """
        return self._call(
            {200: models.LatestData}, "GET", "/v1/devices/{device_id}/data", ids=[device_id]
        )

    def get_delivery(self, endpoint_id: str, delivery_id: str) -> models.DeliveryRecord:
        """One delivery.

        Access: `endpoint:read` on the endpoint's tenant. A delivery is shown only to a caller
        who may read what it is about.
        """
        return self._call(
            {200: models.DeliveryRecord},
            "GET",
            "/v1/endpoints/{endpoint_id}/deliveries/{delivery_id}",
            ids=[endpoint_id, delivery_id],
        )

    def get_device(self, device_id: str) -> models.Device:
        """A device's header. Its data, information and maintenance each have their own route.

        Access: `device:read` on the device.
        """
        return self._call({200: models.Device}, "GET", "/v1/devices/{device_id}", ids=[device_id])

    def get_device_blueprint(self, device_id: str) -> models.Shape:
        """A device's fields and relationships, for whoever shows or edits its data.

        Access: `device:readData` or `device:readHistory` or `device:updateData` or
        `blueprint:read` on the device.
        """
        return self._call(
            {200: models.Shape}, "GET", "/v1/devices/{device_id}/blueprint", ids=[device_id]
        )

    def get_device_grant(self, device_id: str, principal: str) -> models.HeldGrant:
        """One principal's grant on a device.

        Access: `user:read` on the device.
        """
        return self._call(
            {200: models.HeldGrant},
            "GET",
            "/v1/devices/{device_id}/grants/{principal}",
            ids=[device_id, principal],
        )

    def get_device_grid(
        self,
        device_id: str,
        *,
        limit: int | None = None,
        cursor: str | None = None,
        sections: str | None = None,
        search: str | None = None,
        order: Literal["id", "name"] | None = None,
        of: Literal["people", "groups", "temporary"] | None = None,
    ) -> models.Grid:
        """The members of a device's tenant, by their permissions on the device.

        A caller who may list users on the device alone, and set no permissions, sees those with
        a grant on it. On a portal, one who only sets permissions sees those who share a site
        with them.

        Access: `user:list`, `user:assignRoles` or a `delegate:` permission on the device.
        """
        return self._call(
            {200: models.Grid},
            "GET",
            "/v1/devices/{device_id}/grid",
            ids=[device_id],
            query={
                "limit": limit,
                "cursor": cursor,
                "sections": sections,
                "search": search,
                "order": order,
                "of": of,
            },
        )

    def get_device_overview(
        self, *, device_id: str, details: bool | None = None
    ) -> models.DeviceOverview:
        """What an app needs to draw a device's heading. One that is absent or hidden has no parts.

        Access: Anyone. Each part takes what its own route does.
        """
        return self._call(
            {200: models.DeviceOverview},
            "GET",
            "/v1/overviews/device",
            query={"device_id": device_id, "details": details},
        )

    def get_email_change(self) -> models.PendingAddress:
        """The new address that waits for you to confirm it, and who entered it.

        Access: Anyone, about themselves.
        """
        return self._call({200: models.PendingAddress}, "GET", "/v1/me/email-change")

    def get_endpoint(self, endpoint_id: str) -> models.EndpointRecord:
        """One endpoint.

        Access: `endpoint:read` on the endpoint's tenant.
        """
        return self._call(
            {200: models.EndpointRecord}, "GET", "/v1/endpoints/{endpoint_id}", ids=[endpoint_id]
        )

    def get_event(self, device_id: str, event_id: str) -> models.EventRecord:
        """One event.

        Access: `device:readEvents` on the device. The value that crossed takes
        `device:readHistory`. A restricted rule's alerts take that or `device:readData`.
        """
        return self._call(
            {200: models.EventRecord},
            "GET",
            "/v1/devices/{device_id}/events/{event_id}",
            ids=[device_id, event_id],
        )

    def get_file(self, device_id: str, file_id: str) -> models.FileToDownload:
        """A file, with a URL that serves its bytes for five minutes.

        Access: `file:read` on the device.
        """
        return self._call(
            {200: models.FileToDownload},
            "GET",
            "/v1/devices/{device_id}/files/{file_id}",
            ids=[device_id, file_id],
        )

    def get_group(self, group_id: str) -> models.GroupRecord:
        """One group.

        Access: `group:read` on the group's tenant.
        """
        return self._call({200: models.GroupRecord}, "GET", "/v1/groups/{group_id}", ids=[group_id])

    def get_health(self) -> models.Health:
        """Whether the API answers. It reads nothing, so strangers cannot run up the table's bill.

        Access: Anyone.
        """
        return self._call({200: models.Health}, "GET", "/v1/health", public=True)

    def get_information(self, device_id: str) -> models.Information:
        """A device's hardware, how it connects, and its aliases.

        Access: `device:readInformation` on the device.
        """
        return self._call(
            {200: models.Information}, "GET", "/v1/devices/{device_id}/information", ids=[device_id]
        )

    def get_job(self, job_id: str) -> models.JobRecord:
        """How far a job has come. The reply that starts one names it in the header `X-Job-Id`.

        Access: Whoever started it, or `audit:read` on its tenant.
        """
        return self._call({200: models.JobRecord}, "GET", "/v1/jobs/{job_id}", ids=[job_id])

    def get_maintenance(self, device_id: str) -> models.MaintenanceRecord:
        """A device's maintenance record. Its version is 0 until the first change.

        Access: `device:service` on the device.
        """
        return self._call(
            {200: models.MaintenanceRecord},
            "GET",
            "/v1/devices/{device_id}/maintenance",
            ids=[device_id],
        )

    def get_me(self) -> models.Me:
        """The caller, with their tenants and their role in each.

        Access: Anyone, about themselves.
        """
        return self._call({200: models.Me}, "GET", "/v1/me")

    def get_merged_ui_config(self, *, tenant_id: str) -> models.MergedUiConfig:
        """The UI configuration that applies to the caller in a tenant.

        From the platform down, each tenant's configuration for all and then for each of the
        caller's roles is applied as a JSON merge patch (RFC 7396). The caller's own comes last,
        unless one of those hides it.

        Access: A live grant on the tenant named, or above it.
        """
        return self._call(
            {200: models.MergedUiConfig},
            "GET",
            "/v1/me/ui-config/merged",
            query={"tenant_id": tenant_id},
        )

    def get_my_ui_config(self) -> models.UiConfigRecord:
        """The caller's own UI configuration. It is empty until they set one.

        Access: Anyone, for themselves.
        """
        return self._call({200: models.UiConfigRecord}, "GET", "/v1/me/ui-config")

    def get_network(self, network_id: str, *, tenant_id: str | None = None) -> models.Network:
        """One network.

        Access: `network:read` on the network's tenant, or the one named beneath it.
        """
        return self._call(
            {200: models.Network},
            "GET",
            "/v1/networks/{network_id}",
            ids=[network_id],
            query={"tenant_id": tenant_id},
        )

    def get_openapi(self) -> dict[str, Any]:
        """This description.

        Access: Anyone.
        """
        return self._call({200: dict[str, Any]}, "GET", "/v1/openapi.json", public=True)

    def get_request(self, request_id: str) -> models.Request:
        """One request, with the permissions that it would add and remove.

        Access: `request:read` on the request's tenant, or for one's own, `request:readOwn`. One
        for temporary access is also open to whoever asked, and to anyone who could approve it.
        """
        return self._call(
            {200: models.Request}, "GET", "/v1/requests/{request_id}", ids=[request_id]
        )

    def get_role(self, role_name: str, *, tenant_id: str) -> models.Role:
        """One role, even if it is deleted.

        Access: `role:read` on the tenant named.
        """
        return self._call(
            {200: models.Role},
            "GET",
            "/v1/roles/{role_name}",
            ids=[role_name],
            query={"tenant_id": tenant_id},
        )

    def get_server(self, device_id: str) -> models.ServerRecord:
        """The management server that a device is meant to use, and whether it has said that it
        will.

        Access: `device:setServer` on the device.
        """
        return self._call(
            {200: models.ServerRecord}, "GET", "/v1/devices/{device_id}/server", ids=[device_id]
        )

    def get_sign_in_settings(self) -> models.SignInSettings:
        """What a client needs to sign a user in with Cognito.

        Access: Anyone: none of it is secret.
        """
        return self._call({200: models.SignInSettings}, "GET", "/v1/sign-in-settings", public=True)

    def get_tenant(self, tenant_id: str) -> models.Tenant:
        """One tenant. A deleted one shows only to those who could restore it.

        Access: `tenant:read` on the tenant.
        """
        return self._call({200: models.Tenant}, "GET", "/v1/tenants/{tenant_id}", ids=[tenant_id])

    def get_tenant_grant(self, tenant_id: str, principal: str) -> models.HeldGrant:
        """One member's grant.

        Access: `user:read` on the tenant.
        """
        return self._call(
            {200: models.HeldGrant},
            "GET",
            "/v1/tenants/{tenant_id}/grants/{principal}",
            ids=[tenant_id, principal],
        )

    def get_tenant_grid(
        self,
        tenant_id: str,
        *,
        limit: int | None = None,
        cursor: str | None = None,
        sections: str | None = None,
        search: str | None = None,
        order: Literal["id", "name"] | None = None,
        of: Literal["people", "groups", "temporary"] | None = None,
    ) -> models.Grid:
        """A tenant's members and pending invitees, by permissions.

        Access: `user:list`, `user:assignRoles` or a `delegate:` permission on the tenant. On a
        portal, any live grant without `user:list` shows those who share a site with the caller.
        """
        return self._call(
            {200: models.Grid},
            "GET",
            "/v1/tenants/{tenant_id}/grid",
            ids=[tenant_id],
            query={
                "limit": limit,
                "cursor": cursor,
                "sections": sections,
                "search": search,
                "order": order,
                "of": of,
            },
        )

    def get_tenant_overview(
        self, *, tenant_id: str | None = None, catalogue: bool | None = None
    ) -> models.TenantOverview:
        """What an app needs to draw its frame: the caller, a tenant, and what they may do there.

        Access: Anyone. Each part takes what its own route does.
        """
        return self._call(
            {200: models.TenantOverview},
            "GET",
            "/v1/overviews/tenant",
            query={"tenant_id": tenant_id, "catalogue": catalogue},
        )

    def get_ui_config(self, tenant_id: str, audience: str) -> models.UiConfigRecord:
        """A tenant's UI configuration for one audience: `all`, or `role:NAME`.

        Access: `uiResource:read` on the tenant.
        """
        return self._call(
            {200: models.UiConfigRecord},
            "GET",
            "/v1/tenants/{tenant_id}/ui-config/{audience}",
            ids=[tenant_id, audience],
        )

    def get_user(self, user_id: str) -> models.UserDetails:
        """A user's profile.

        Access: `user:read` in one of the user's tenants, or being that user.
        """
        return self._call({200: models.UserDetails}, "GET", "/v1/users/{user_id}", ids=[user_id])

    def issue_certificate(
        self,
        device_id: str,
        *,
        csr: str | Omitted | None = OMITTED,
        replaces: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Certificate:
        """Issue a certificate that reaches this device's topics and no others.

        To rotate with no gap, issue one, install it, and then revoke the old one.

        Access: `device:issueCredentials` on the device.
        """
        return self._call(
            {201: models.Certificate},
            "POST",
            "/v1/devices/{device_id}/certificates",
            ids=[device_id],
            body={"csr": csr, "replaces": replaces},
            idempotency_key=idempotency_key,
        )

    def issue_hardware_ids(
        self,
        tenant_id: str,
        *,
        ids: Sequence[str] | Omitted | None = OMITTED,
        count: int | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.IssuedHardware:
        """Issue hardware ids to a tenant: all of them, or none.

        An id that has no owner can be issued again once it, or the tenant that has it, is
        deleted.

        Access: `deviceId:create` on the tenant.
        """
        return self._call(
            {201: models.IssuedHardware},
            "POST",
            "/v1/tenants/{tenant_id}/hardware-ids",
            ids=[tenant_id],
            body={"ids": ids, "count": count},
            idempotency_key=idempotency_key,
        )

    def lift_blueprint(
        self,
        blueprint_id: str,
        *,
        tenant_id: str,
        retire_if_taken: bool | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Blueprint | None:
        """Hand a blueprint to a tenant above its own, so that its devices can move further.

        The reply is empty without `blueprint:read`.

        Access: `blueprint:update` on the blueprint's tenant. Also `blueprint:create` on the
        tenant named.
        """
        return self._call(
            {200: models.Blueprint, 204: None},
            "POST",
            "/v1/blueprints/{blueprint_id}/lift",
            ids=[blueprint_id],
            body={"tenant_id": tenant_id, "retire_if_taken": retire_if_taken},
            idempotency_key=idempotency_key,
        )

    def link_device(
        self,
        device_id: str,
        *,
        parent_id: str,
        relationship: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
        prefer: str | None = None,
    ) -> models.Device | models.DeferredIfAsked:
        """Put a device, and all beneath it, under another in the same tenant.

        Access: `device:createRelationship` on the new parent, `device:read` on the device, and
        `device:deleteRelationship` on it if it has a parent. If the caller would gain by the
        link, also `device:createRelationship` where the device stands now.
        """
        return self._call(
            {200: models.Device, 202: models.DeferredIfAsked},
            "POST",
            "/v1/devices/{device_id}/link",
            ids=[device_id],
            body={"parent_id": parent_id, "relationship": relationship},
            idempotency_key=idempotency_key,
            prefer=prefer,
        )

    def list_access_requests(
        self,
        *,
        status: Literal["waiting", "running", "ended", "never_started"] | None = None,
        tenant_id: str | None = None,
        mine: bool | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Request]:
        """Requests for temporary access, newest first.

        Access: Shows one's own, those that one could approve, and all where one has
        `request:read`.
        """
        return self._each(
            models.Request,
            "GET",
            "/v1/access-requests",
            query={"status": status, "tenant_id": tenant_id, "mine": mine, "limit": page_size},
        )

    def list_alert_rules(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.AlertRule]:
        """This tenant's own rules, oldest first. Those of the tenants above it apply here too.

        Access: `alertRule:list` on the tenant.
        """
        return self._each(
            models.AlertRule,
            "GET",
            "/v1/tenants/{tenant_id}/alert-rules",
            ids=[tenant_id],
            query={"limit": page_size},
        )

    def list_alerts(
        self,
        tenant_id: str,
        *,
        from_: datetime | None = None,
        to: datetime | None = None,
        status: Literal["open", "acknowledged", "cleared"] | None = None,
        cleared: bool | None = None,
        severity: Literal["info", "warning", "critical"] | None = None,
        rule_id: str | None = None,
        device_id: str | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Alert]:
        """The events of the devices that are in this tenant or beneath it, newest first.

        Access: `alert:list` or `alertHistory:list` on the tenant. The first lists those that are
        not cleared, and the second those that are. Each takes `device:readEvents` on its device.
        """
        return self._each(
            models.Alert,
            "GET",
            "/v1/tenants/{tenant_id}/alerts",
            ids=[tenant_id],
            query={
                "from": from_,
                "to": to,
                "status": status,
                "cleared": cleared,
                "severity": severity,
                "rule_id": rule_id,
                "device_id": device_id,
                "limit": page_size,
            },
        )

    def list_aliases(
        self, network_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.ListedAlias]:
        """A network's aliases.

        Access: `network:read` on the network's tenant. It shows the devices on which
        `device:readByNetworkAlias` holds, and with `network:update` the deleted ones.
        """
        return self._each(
            models.ListedAlias,
            "GET",
            "/v1/networks/{network_id}/aliases",
            ids=[network_id],
            query={"limit": page_size},
        )

    def list_audit_entries(
        self,
        tenant_id: str,
        *,
        actor: str | None = None,
        subject: str | None = None,
        action: str | None = None,
        outcome: Literal["done", "refused"] | None = None,
        search: str | None = None,
        request_id: str | None = None,
        from_: datetime | None = None,
        to: datetime | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.AuditEntry]:
        """The changes and refusals in a tenant and all that is now beneath it, newest first.

        With `format=csv` the reply is one page, and the header `X-Next-Cursor` says if more
        follow.

        Access: `audit:read` on the tenant.
        """
        return self._each(
            models.AuditEntry,
            "GET",
            "/v1/tenants/{tenant_id}/audit",
            ids=[tenant_id],
            query={
                "actor": actor,
                "subject": subject,
                "action": action,
                "outcome": outcome,
                "search": search,
                "format": "json",
                "request_id": request_id,
                "from": from_,
                "to": to,
                "limit": page_size,
            },
        )

    def list_audit_entries_csv(
        self,
        tenant_id: str,
        *,
        limit: int | None = None,
        cursor: str | None = None,
        actor: str | None = None,
        subject: str | None = None,
        action: str | None = None,
        outcome: Literal["done", "refused"] | None = None,
        search: str | None = None,
        request_id: str | None = None,
        from_: datetime | None = None,
        to: datetime | None = None,
    ) -> httpx.Response:
        """The changes and refusals in a tenant and all that is now beneath it, newest first.

        With `format=csv` the reply is one page, and the header `X-Next-Cursor` says if more
        follow.

        Access: `audit:read` on the tenant.
        """
        return self._send(
            "GET",
            "/v1/tenants/{tenant_id}/audit",
            ids=[tenant_id],
            query={
                "limit": limit,
                "cursor": cursor,
                "actor": actor,
                "subject": subject,
                "action": action,
                "outcome": outcome,
                "search": search,
                "format": "csv",
                "request_id": request_id,
                "from": from_,
                "to": to,
            },
        )

    def list_blueprints(
        self, tenant_id: str, *, retired: bool | None = None, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.Blueprint]:
        """The blueprints that this tenant can use: its own by name, then those that it inherits.

        Access: `blueprint:list` on the tenant.
        """
        return self._each(
            models.Blueprint,
            "GET",
            "/v1/tenants/{tenant_id}/blueprints",
            ids=[tenant_id],
            query={"retired": retired, "limit": page_size},
        )

    def list_certificates(
        self, device_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.CertificateRecord]:
        """The certificates that are in force, oldest first.

        Access: `device:issueCredentials` on the device.
        """
        return self._each(
            models.CertificateRecord,
            "GET",
            "/v1/devices/{device_id}/certificates",
            ids=[device_id],
            query={"limit": page_size},
        )

    def list_child_tenants(
        self, tenant_id: str, *, deleted: bool | None = None, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.Tenant]:
        """The tenants directly beneath this one, oldest first.

        Access: `tenant:list` on the tenant.
        """
        return self._each(
            models.Tenant,
            "GET",
            "/v1/tenants/{tenant_id}/children",
            ids=[tenant_id],
            query={"deleted": deleted, "limit": page_size},
        )

    def list_clients(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.ClientRecord]:
        """A tenant's API clients, oldest first.

        Access: `apiAccess:list` on the tenant.
        """
        return self._each(
            models.ClientRecord,
            "GET",
            "/v1/tenants/{tenant_id}/clients",
            ids=[tenant_id],
            query={"limit": page_size},
        )

    def list_commands(
        self,
        device_id: str,
        *,
        kind: Literal[
            "message", "control", "reset", "beacon", "flash", "file_transfer", "set_server"
        ]
        | None = None,
        status: Literal["sent", "acknowledged", "failed", "expired"] | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Command]:
        """A device's commands of the kinds that the caller may send, newest first.

        Access: `device:sendMessage` or `device:control` or `device:reset` or `device:beacon` or
        `device:flash` or `file:transfer` or `device:setServer` on the device. Each shows the
        commands of its own kind. A result takes `device:readData`.
        """
        return self._each(
            models.Command,
            "GET",
            "/v1/devices/{device_id}/commands",
            ids=[device_id],
            query={"kind": kind, "status": status, "limit": page_size},
        )

    def list_deliveries(
        self,
        endpoint_id: str,
        *,
        status: Literal["pending", "delivered", "withheld", "failed"] | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.DeliveryRecord]:
        """What an endpoint was sent, or has yet to be, with each attempt. Newest first.

        Access: `endpoint:read` on the endpoint's tenant. A delivery is shown only to a caller
        who may read what it is about.
        """
        return self._each(
            models.DeliveryRecord,
            "GET",
            "/v1/endpoints/{endpoint_id}/deliveries",
            ids=[endpoint_id],
            query={"status": status, "limit": page_size},
        )

    def list_device_children(
        self,
        device_id: str,
        *,
        blueprint: str | None = None,
        search: str | None = None,
        deleted: bool | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Device]:
        """The devices directly beneath one, oldest first.

        Access: It shows the devices on which `device:list` holds, or the deleted ones on which
        it would and `device:delete` does.
        """
        return self._each(
            models.Device,
            "GET",
            "/v1/devices/{device_id}/children",
            ids=[device_id],
            query={
                "blueprint": blueprint,
                "search": search,
                "deleted": deleted,
                "limit": page_size,
            },
        )

    def list_device_grants(
        self, device_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.HeldGrant]:
        """The grants on a device.

        Access: `user:list` on the device.
        """
        return self._each(
            models.HeldGrant,
            "GET",
            "/v1/devices/{device_id}/grants",
            ids=[device_id],
            query={"limit": page_size},
        )

    def list_devices(
        self,
        tenant_id: str,
        *,
        blueprint: str | None = None,
        search: str | None = None,
        deleted: bool | None = None,
        top_level: bool | None = None,
        beneath: bool | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Device]:
        """A tenant's own devices, at any depth: by blueprint, then oldest first.

        Access: It shows the devices on which `device:list` holds, or the deleted ones on which
        it would and `device:delete` does.
        """
        return self._each(
            models.Device,
            "GET",
            "/v1/tenants/{tenant_id}/devices",
            ids=[tenant_id],
            query={
                "blueprint": blueprint,
                "search": search,
                "deleted": deleted,
                "top_level": top_level,
                "beneath": beneath,
                "limit": page_size,
            },
        )

    def list_effective_permissions(
        self, *, resource: str, principal: str | None = None, blueprint: str | None = None
    ) -> models.HeldPermissions:
        """All that a principal may do on a resource: what an app needs to show or hide its buttons.

        About oneself, a resource that is absent or hidden gives empty lists.

        Access: Anyone about themselves; `access:check` on the resource about another.
        """
        return self._call(
            {200: models.HeldPermissions},
            "GET",
            "/v1/access/permissions",
            query={"resource": resource, "principal": principal, "blueprint": blueprint},
        )

    def list_endpoints(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.EndpointRecord]:
        """A tenant's endpoints, oldest first.

        Access: `endpoint:list` on the tenant.
        """
        return self._each(
            models.EndpointRecord,
            "GET",
            "/v1/tenants/{tenant_id}/endpoints",
            ids=[tenant_id],
            query={"limit": page_size},
        )

    def list_events(
        self,
        device_id: str,
        *,
        from_: datetime | None = None,
        to: datetime | None = None,
        status: Literal["open", "acknowledged", "cleared"] | None = None,
        severity: Literal["info", "warning", "critical"] | None = None,
        order: Literal["asc", "desc"] | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.EventRecord]:
        """A device's events by when they were raised, newest first unless `order` is `asc`.

        Access: `device:readEvents` on the device. The value that crossed takes
        `device:readHistory`. A restricted rule's alerts take that or `device:readData`.
        """
        return self._each(
            models.EventRecord,
            "GET",
            "/v1/devices/{device_id}/events",
            ids=[device_id],
            query={
                "from": from_,
                "to": to,
                "status": status,
                "severity": severity,
                "order": order,
                "limit": page_size,
            },
        )

    def list_files(
        self, device_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.FileRecord]:
        """A device's files, newest first.

        Access: `file:list` on the device.
        """
        return self._each(
            models.FileRecord,
            "GET",
            "/v1/devices/{device_id}/files",
            ids=[device_id],
            query={"limit": page_size},
        )

    def list_fleet(
        self,
        tenant_id: str,
        *,
        status: Literal["online", "offline", "never_seen"] | None = None,
        alerting: bool | None = None,
        blueprint: str | None = None,
        parent_id: str | None = None,
        search: str | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.FleetRow]:
        """The devices in a tenant and beneath it, each with its status, latest data and open
        alerts.

        They come tenant by tenant, and within one in natural order of name. With `format=csv`
        the reply is all of them, or an error if they do not fit. Given a `limit` or a `cursor`
        it is one page, and the header `X-Next-Cursor` says if more follow.

        Access: It covers the devices on which `device:list` holds. On each, the status takes
        `device:readData` or `device:readInformation`, the fields `device:readData`, and the
        alerts `device:readEvents`.
        """
        return self._each(
            models.FleetRow,
            "GET",
            "/v1/tenants/{tenant_id}/fleet",
            ids=[tenant_id],
            query={
                "status": status,
                "alerting": alerting,
                "blueprint": blueprint,
                "parent_id": parent_id,
                "search": search,
                "format": "json",
                "limit": page_size,
            },
        )

    def list_fleet_csv(
        self,
        tenant_id: str,
        *,
        status: Literal["online", "offline", "never_seen"] | None = None,
        alerting: bool | None = None,
        blueprint: str | None = None,
        parent_id: str | None = None,
        search: str | None = None,
        limit: int | None = None,
        cursor: str | None = None,
    ) -> httpx.Response:
        """The devices in a tenant and beneath it, each with its status, latest data and open
        alerts.

        They come tenant by tenant, and within one in natural order of name. With `format=csv`
        the reply is all of them, or an error if they do not fit. Given a `limit` or a `cursor`
        it is one page, and the header `X-Next-Cursor` says if more follow.

        Access: It covers the devices on which `device:list` holds. On each, the status takes
        `device:readData` or `device:readInformation`, the fields `device:readData`, and the
        alerts `device:readEvents`.
        """
        return self._send(
            "GET",
            "/v1/tenants/{tenant_id}/fleet",
            ids=[tenant_id],
            query={
                "status": status,
                "alerting": alerting,
                "blueprint": blueprint,
                "parent_id": parent_id,
                "search": search,
                "limit": limit,
                "cursor": cursor,
                "format": "csv",
            },
        )

    def list_gateways(
        self, network_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.ListedGateway]:
        """The devices that may report for a network.

        Access: `network:read` on the network's tenant. It shows the devices on which
        `device:list` holds, and with `network:update` the deleted ones.
        """
        return self._each(
            models.ListedGateway,
            "GET",
            "/v1/networks/{network_id}/gateways",
            ids=[network_id],
            query={"limit": page_size},
        )

    def list_group_grants(
        self, group_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.GroupGrant]:
        """All that a group holds, on tenants and on devices.

        Access: `group:read` on the group's tenant.
        """
        return self._each(
            models.GroupGrant,
            "GET",
            "/v1/groups/{group_id}/grants",
            ids=[group_id],
            query={"limit": page_size},
        )

    def list_group_members(
        self, group_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.GroupMember]:
        """The people in a group.

        Access: `group:read` on the group's tenant.
        """
        return self._each(
            models.GroupMember,
            "GET",
            "/v1/groups/{group_id}/members",
            ids=[group_id],
            query={"limit": page_size},
        )

    def list_groups(
        self, tenant_id: str, *, deleted: bool | None = None, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.GroupRecord]:
        """A tenant's groups, oldest first.

        Access: `group:list` on the tenant.
        """
        return self._each(
            models.GroupRecord,
            "GET",
            "/v1/tenants/{tenant_id}/groups",
            ids=[tenant_id],
            query={"deleted": deleted, "limit": page_size},
        )

    def list_hardware_ids(
        self,
        tenant_id: str,
        *,
        state: Literal["issued", "registered", "claimed", "retired"] | None = None,
        deleted: bool | None = None,
        beneath: bool | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.HardwareRecord]:
        """The ids that were issued to a tenant.

        Access: `deviceId:list` on the tenant.
        """
        return self._each(
            models.HardwareRecord,
            "GET",
            "/v1/tenants/{tenant_id}/hardware-ids",
            ids=[tenant_id],
            query={"state": state, "deleted": deleted, "beneath": beneath, "limit": page_size},
        )

    def list_history(
        self,
        device_id: str,
        *,
        from_: datetime | None = None,
        to: datetime | None = None,
        source: Literal["device", "person", "simulation"] | None = None,
        field: str | None = None,
        order: Literal["asc", "desc"] | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Point]:
        """A device's readings by their timestamps, newest first unless `order` is `asc`.

        With `format=csv` the reply is the whole range, or an error if that does not fit. Given a
        `limit` or a `cursor` it is one page, and the header `X-Next-Cursor` says if more follow.

        Access: `device:readHistory` on the device.
        """
        return self._each(
            models.Point,
            "GET",
            "/v1/devices/{device_id}/history",
            ids=[device_id],
            query={
                "from": from_,
                "to": to,
                "source": source,
                "field": field,
                "order": order,
                "format": "json",
                "limit": page_size,
            },
        )

    def list_history_csv(
        self,
        device_id: str,
        *,
        limit: int | None = None,
        cursor: str | None = None,
        from_: datetime | None = None,
        to: datetime | None = None,
        source: Literal["device", "person", "simulation"] | None = None,
        field: str | None = None,
        order: Literal["asc", "desc"] | None = None,
    ) -> httpx.Response:
        """A device's readings by their timestamps, newest first unless `order` is `asc`.

        With `format=csv` the reply is the whole range, or an error if that does not fit. Given a
        `limit` or a `cursor` it is one page, and the header `X-Next-Cursor` says if more follow.

        Access: `device:readHistory` on the device.
        """
        return self._send(
            "GET",
            "/v1/devices/{device_id}/history",
            ids=[device_id],
            query={
                "limit": limit,
                "cursor": cursor,
                "from": from_,
                "to": to,
                "source": source,
                "field": field,
                "order": order,
                "format": "csv",
            },
        )

    def list_invitations(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.Invitation]:
        """The invitations that nobody has answered, with those that expired lately.

        Access: `user:list` or `member:add` or `user:create` on the tenant.
        """
        return self._each(
            models.Invitation,
            "GET",
            "/v1/tenants/{tenant_id}/invitations",
            ids=[tenant_id],
            query={"limit": page_size},
        )

    def list_my_invitations(self, *, page_size: int = PAGE_ITEMS) -> Iterator[models.Invitation]:
        """The invitations that wait for the caller, oldest first.

        Access: Any user, for their own verified address.
        """
        return self._each(
            models.Invitation, "GET", "/v1/me/invitations", query={"limit": page_size}
        )

    def list_my_requests(
        self,
        *,
        status: Literal[
            "pending", "applying", "approved", "rejected", "withdrawn", "expired", "stale"
        ]
        | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Request]:
        """The caller's own requests, newest first.

        Access: Shows those for temporary access, and the others where one holds
        `request:readOwn`.
        """
        return self._each(
            models.Request, "GET", "/v1/me/requests", query={"status": status, "limit": page_size}
        )

    def list_networks(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.Network]:
        """The networks that can map this tenant's devices: its own, then those above it.

        Access: `network:list` on the tenant.
        """
        return self._each(
            models.Network,
            "GET",
            "/v1/tenants/{tenant_id}/networks",
            ids=[tenant_id],
            query={"limit": page_size},
        )

    def list_permission_holders(
        self,
        *,
        permission: str,
        blueprint: str | None = None,
        owner: str | None = None,
        resource: str,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.PermissionHolder]:
        """Every user and API client that holds a permission on a resource, each once.

        One who holds it from higher up than the caller may look is given by reference alone.

        Access: `access:review` on the resource.
        """
        return self._each(
            models.PermissionHolder,
            "GET",
            "/v1/access/principals",
            query={
                "permission": permission,
                "blueprint": blueprint,
                "owner": owner,
                "resource": resource,
                "limit": page_size,
            },
        )

    def list_permissions(self, *, page_size: int = PAGE_ITEMS) -> Iterator[models.PermissionRecord]:
        """The catalogue, and then the custom permissions.

        Access: Anyone who is signed in.
        """
        return self._each(
            models.PermissionRecord, "GET", "/v1/permissions", query={"limit": page_size}
        )

    def list_presets(self, *, page_size: int = PAGE_ITEMS) -> Iterator[models.PresetRecord]:
        """Named sets of permissions to build roles from.

        Access: Anyone who is signed in.
        """
        return self._each(models.PresetRecord, "GET", "/v1/presets", query={"limit": page_size})

    def list_reached_devices(
        self,
        *,
        permission: str,
        blueprint: str | None = None,
        owner: str | None = None,
        principal: str | None = None,
        within: str | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.ReachedDevice]:
        """Every device on which a principal holds a permission, each once.

        Access: Anyone about themselves; `access:check` on `within` about another.
        """
        return self._each(
            models.ReachedDevice,
            "GET",
            "/v1/access/devices",
            query={
                "permission": permission,
                "blueprint": blueprint,
                "owner": owner,
                "principal": principal,
                "within": within,
                "limit": page_size,
            },
        )

    def list_reached_tenants(
        self,
        *,
        permission: str,
        blueprint: str | None = None,
        owner: str | None = None,
        principal: str | None = None,
        within: str | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.ReachedTenant]:
        """Every tenant on which a principal holds a permission, each once.

        Access: Anyone about themselves; `access:check` on `within` about another.
        """
        return self._each(
            models.ReachedTenant,
            "GET",
            "/v1/access/tenants",
            query={
                "permission": permission,
                "blueprint": blueprint,
                "owner": owner,
                "principal": principal,
                "within": within,
                "limit": page_size,
            },
        )

    def list_rejected_messages(
        self,
        tenant_id: str,
        *,
        from_: datetime | None = None,
        to: datetime | None = None,
        device_id: str | None = None,
        code: str | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.RejectedMessage]:
        """What ingest refused in this tenant and beneath it, newest first, each with its reason.

        Messages from senders that are no tenant's device are under `platform`.

        Access: `device:readHistory` on the tenant. The caller must be a Company Admin there or
        above.
        """
        return self._each(
            models.RejectedMessage,
            "GET",
            "/v1/tenants/{tenant_id}/rejected-messages",
            ids=[tenant_id],
            query={
                "from": from_,
                "to": to,
                "device_id": device_id,
                "code": code,
                "limit": page_size,
            },
        )

    def list_requests(
        self,
        tenant_id: str,
        *,
        status: Literal[
            "pending", "applying", "approved", "rejected", "withdrawn", "expired", "stale"
        ]
        | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Request]:
        """The requests from a tenant and all beneath it, newest first.

        A Super Admin's inbox is that of the tenant `platform`, with `status=pending`.

        Access: `request:read` on the tenant.
        """
        return self._each(
            models.Request,
            "GET",
            "/v1/tenants/{tenant_id}/requests",
            ids=[tenant_id],
            query={"status": status, "limit": page_size},
        )

    def list_role_versions(
        self, role_name: str, *, tenant_id: str, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.RoleVersionRecord]:
        """Every version of a role, newest first.

        Access: `role:read` on the tenant named.
        """
        return self._each(
            models.RoleVersionRecord,
            "GET",
            "/v1/roles/{role_name}/versions",
            ids=[role_name],
            query={"tenant_id": tenant_id, "limit": page_size},
        )

    def list_roles(
        self, *, tenant_id: str, deleted: bool | None = None, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.Role]:
        """The global list: the built-in roles, then the custom ones by name.

        Access: `role:list` on the tenant named.
        """
        return self._each(
            models.Role,
            "GET",
            "/v1/roles",
            query={"tenant_id": tenant_id, "deleted": deleted, "limit": page_size},
        )

    def list_suspensions(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.Suspension]:
        """Who is suspended at exactly this tenant.

        Access: `user:list` or `user:suspend` on the tenant.
        """
        return self._each(
            models.Suspension,
            "GET",
            "/v1/tenants/{tenant_id}/suspensions",
            ids=[tenant_id],
            query={"limit": page_size},
        )

    def list_tenant_ancestors(self, tenant_id: str) -> Iterator[models.Tenant]:
        """The way down to this tenant, itself last: those that you may read, or are a member of.

        Access: Any grant on or above the tenant. It shows what you may see.
        """
        return self._each(
            models.Tenant, "GET", "/v1/tenants/{tenant_id}/ancestors", ids=[tenant_id]
        )

    def list_tenant_grants(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.HeldGrant]:
        """The grants on a tenant: its members.

        Access: `user:list` on the tenant.
        """
        return self._each(
            models.HeldGrant,
            "GET",
            "/v1/tenants/{tenant_id}/grants",
            ids=[tenant_id],
            query={"limit": page_size},
        )

    def list_tenant_permissions(
        self,
        tenant_id: str,
        *,
        category: Literal["built_in", "generated", "custom"] | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.UsablePermission]:
        """The permissions that can be used in a tenant: built in, generated, and custom.

        Each blueprint that the tenant has or inherits, and each of its relationships, generates
        the narrowed forms of the device permissions.

        Access: Any of `role:list`, `role:create`, `role:update`, `blueprint:list`, `member:add`,
        `user:create`, `user:assignRoles` or a `delegate:` permission on the tenant.
        """
        return self._each(
            models.UsablePermission,
            "GET",
            "/v1/tenants/{tenant_id}/permissions",
            ids=[tenant_id],
            query={"category": category, "limit": page_size},
        )

    def list_tenant_tree(
        self, tenant_id: str, *, deleted: bool | None = None, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.TenantInTree]:
        """This tenant and all beneath it, parents first.

        Access: `tenant:list` on the tenant.
        """
        return self._each(
            models.TenantInTree,
            "GET",
            "/v1/tenants/{tenant_id}/tree",
            ids=[tenant_id],
            query={"deleted": deleted, "limit": page_size},
        )

    def list_tenant_users(
        self,
        tenant_id: str,
        *,
        deleted: bool | None = None,
        beneath: bool | None = None,
        details: bool | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Member]:
        """The users who are members of this tenant, and after them those who are invited.

        With `beneath`, the same for each tenant beneath it too, parents first. Each person comes
        once, with where they belong.

        Access: `user:list` on the tenant.
        """
        return self._each(
            models.Member,
            "GET",
            "/v1/tenants/{tenant_id}/users",
            ids=[tenant_id],
            query={"deleted": deleted, "beneath": beneath, "details": details, "limit": page_size},
        )

    def list_tenants(
        self, *, deleted: bool | None = None, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.TenantInTree]:
        """The caller's tenants and those beneath them, parents first.

        Access: Anyone, for their own tenants. Those beneath show where `tenant:list` holds.
        """
        return self._each(
            models.TenantInTree,
            "GET",
            "/v1/tenants",
            query={"deleted": deleted, "limit": page_size},
        )

    def list_ui_configs(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.UiConfigRecord]:
        """The UI configurations that a tenant sets, for all and for roles.

        Access: `uiResource:list` on the tenant.
        """
        return self._each(
            models.UiConfigRecord,
            "GET",
            "/v1/tenants/{tenant_id}/ui-config",
            ids=[tenant_id],
            query={"limit": page_size},
        )

    def list_user_access(
        self, user_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.HeldAccess]:
        """All that one person holds, on tenants and devices: directly, by group and temporarily.

        Access: Anyone about themselves. About another, it shows the grants at whose scope the
        caller has `user:read`, `user:list` or `access:review`.
        """
        return self._each(
            models.HeldAccess,
            "GET",
            "/v1/users/{user_id}/access",
            ids=[user_id],
            query={"limit": page_size},
        )

    def list_user_groups(
        self, user_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.GroupRecord]:
        """The groups that someone is in.

        Access: Anyone about themselves. About another, `user:read` on them, and it shows the
        groups where the caller has `group:read`.
        """
        return self._each(
            models.GroupRecord,
            "GET",
            "/v1/users/{user_id}/groups",
            ids=[user_id],
            query={"limit": page_size},
        )

    def list_users(
        self, *, email: str | None = None, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.User]:
        """Every account, deleted ones too, or the one with a given address.

        Access: `user:list` on the platform; or with `email`, `user:read` in one of that user's
        tenants.
        """
        return self._each(
            models.User, "GET", "/v1/users", query={"email": email, "limit": page_size}
        )

    def look_up_alias(self, network_id: str, *, alias: str) -> models.Device:
        """The header of the device that has an alias.

        Access: `device:readByNetworkAlias` on the device that is found.
        """
        return self._call(
            {200: models.Device},
            "GET",
            "/v1/networks/{network_id}/lookup",
            ids=[network_id],
            query={"alias": alias},
        )

    def move_device(
        self,
        device_id: str,
        *,
        tenant_id: str,
        idempotency_key: str | None = None,
        prefer: str | None = None,
    ) -> models.Device | models.DeferredIfAsked:
        """Move a device and all beneath it to another tenant of the same owner.

        Data, certificates and aliases go along. Grants on the devices and gateway bindings end.
        The devices beneath follow in a job, and nobody can reach one until it has arrived.

        Access: Company Admin over both the old and the new tenant.
        """
        return self._call(
            {200: models.Device, 202: models.DeferredIfAsked},
            "POST",
            "/v1/devices/{device_id}/move",
            ids=[device_id],
            body={"tenant_id": tenant_id},
            idempotency_key=idempotency_key,
            prefer=prefer,
        )

    def move_tenant(
        self,
        tenant_id: str,
        *,
        parent_id: str,
        idempotency_key: str | None = None,
        prefer: str | None = None,
    ) -> models.Tenant | models.DeferredIfAsked:
        """Move a tenant, with all beneath it, under another parent.

        Access: `tenant:update` on the tenant. Company Admin over its old and its new parent.
        """
        return self._call(
            {200: models.Tenant, 202: models.DeferredIfAsked},
            "POST",
            "/v1/tenants/{tenant_id}/move",
            ids=[tenant_id],
            body={"parent_id": parent_id},
            idempotency_key=idempotency_key,
            prefer=prefer,
        )

    def pair_device(
        self,
        device_id: str,
        *,
        network_id: str,
        alias: str,
        relationship: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
        prefer: str | None = None,
    ) -> models.Device | models.DeferredIfAsked:
        """Link beneath this device the one that has an alias. The reply is that child.

        Access: As for linking, with `device:readByNetworkAlias` on the child in place of
        `device:read`.
        """
        return self._call(
            {200: models.Device, 202: models.DeferredIfAsked},
            "POST",
            "/v1/devices/{device_id}/pair",
            ids=[device_id],
            body={"network_id": network_id, "alias": alias, "relationship": relationship},
            idempotency_key=idempotency_key,
            prefer=prefer,
        )

    def preview_grant_change(
        self,
        *,
        principal: str,
        scope: str,
        terms: inputs.Terms | None,
        limit: int | None = None,
        cursor: str | None = None,
    ) -> models.Impact:
        """A dry run of setting or removing a grant: what its holder would gain and lose.

        Nothing is written. A change that would be refused gets the error that it would get.

        Access: As the change itself.
        """
        return self._call(
            {200: models.Impact},
            "POST",
            "/v1/access/impact/grant",
            body={"principal": principal, "scope": scope, "terms": terms},
            query={"limit": limit, "cursor": cursor},
        )

    def preview_group_member_change(
        self,
        *,
        group_id: str,
        principal: str,
        action: Literal["add", "remove"] | Omitted = OMITTED,
        limit: int | None = None,
        cursor: str | None = None,
    ) -> models.Impact:
        """A dry run of adding someone to a group, or taking them out: what they would gain and
        lose.

        Nothing is written. A change that would be refused gets the error that it would get.

        Access: As the change itself.
        """
        return self._call(
            {200: models.Impact},
            "POST",
            "/v1/access/impact/group-member",
            body={"group_id": group_id, "principal": principal, "action": action},
            query={"limit": limit, "cursor": cursor},
        )

    def preview_request(
        self, request_id: str, *, limit: int | None = None, cursor: str | None = None
    ) -> models.Impact:
        """Who would gain and lose what, and where, if a waiting request were approved now.

        Access: As reading the request.
        """
        return self._call(
            {200: models.Impact},
            "GET",
            "/v1/requests/{request_id}/impact",
            ids=[request_id],
            query={"limit": limit, "cursor": cursor},
        )

    def preview_role_change(
        self,
        *,
        tenant_id: str,
        action: Literal["create", "update", "delete", "restore"] | Omitted = OMITTED,
        name: str,
        permissions: Sequence[str] | Omitted | None = OMITTED,
        limit: int | None = None,
        cursor: str | None = None,
    ) -> models.Impact:
        """A dry run of changing a role: what each of its holders would gain and lose.

        Nothing is written. A change that would be refused gets the error that it would get.

        Access: As the change itself. It shows holders where one has `user:list` or
        `access:review`.
        """
        return self._call(
            {200: models.Impact},
            "POST",
            "/v1/access/impact/role",
            body={
                "tenant_id": tenant_id,
                "action": action,
                "name": name,
                "permissions": permissions,
            },
            query={"limit": limit, "cursor": cursor},
        )

    def purge_device(self, device_id: str, *, idempotency_key: str | None = None) -> None:
        """Erase a device, deleted or not, with its data and files, and lock its hardware out.

        Its children stay in the tenant, and its audit entries remain.

        Access: `device:purge` on the device.
        """
        self._call(
            {204: None},
            "POST",
            "/v1/devices/{device_id}/purge",
            ids=[device_id],
            idempotency_key=idempotency_key,
        )

    def register_hardware(
        self,
        hardware_id: str,
        *,
        blueprint: str,
        details: inputs.Details | Omitted = OMITTED,
        certificate: inputs.CertificateRequest | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Registered:
        """Turn a hardware id into a device that can be claimed.

        Until it is claimed it can be registered again, which ends its earlier code and
        certificate.

        Access: `device:register` on the tenant that the id was issued to.
        """
        return self._call(
            {201: models.Registered},
            "POST",
            "/v1/hardware-ids/{hardware_id}/register",
            ids=[hardware_id],
            body={"blueprint": blueprint, "details": details, "certificate": certificate},
            idempotency_key=idempotency_key,
        )

    def reinstate(
        self,
        tenant_id: str,
        principal: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """End a suspension.

        Access: `user:suspend` on the tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/tenants/{tenant_id}/suspensions/{principal}",
            ids=[tenant_id, principal],
            version=version,
            idempotency_key=idempotency_key,
        )

    def reject_request(
        self, request_id: str, *, reason: str, idempotency_key: str | None = None
    ) -> models.Request:
        """Reject a request. The requester is told the reason.

        Access: `request:manage` on the request's tenant. For temporary access, also anyone who
        could approve it.
        """
        return self._call(
            {200: models.Request},
            "POST",
            "/v1/requests/{request_id}/reject",
            ids=[request_id],
            body={"reason": reason},
            idempotency_key=idempotency_key,
        )

    def release_device(
        self, device_id: str, *, idempotency_key: str | None = None
    ) -> models.Claimable:
        """Give a device up for good, and get the code with which its next owner claims it.

        Its data is erased. Its children stay in the tenant. Its aliases, gateway bindings,
        grants and the certificates that this owner issued all end.

        Access: `device:claim` on the device.
        """
        return self._call(
            {200: models.Claimable},
            "POST",
            "/v1/devices/{device_id}/release",
            ids=[device_id],
            idempotency_key=idempotency_key,
        )

    def remove_alias(
        self,
        network_id: str,
        device_id: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Take away a device's alias, which frees it for another.

        Access: `network:update` on the network's tenant. Also `device:update` on the device,
        unless it is deleted.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/networks/{network_id}/aliases/{device_id}",
            ids=[network_id, device_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def remove_device_grant(
        self,
        device_id: str,
        principal: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.PendingRequest | None:
        """Take away a grant on a device. For one's own, that becomes a request.

        Access: `user:assignRoles` or a `delegate:` permission there, within the ceiling.
        """
        return self._call(
            {202: models.PendingRequest, 204: None},
            "DELETE",
            "/v1/devices/{device_id}/grants/{principal}",
            ids=[device_id, principal],
            version=version,
            idempotency_key=idempotency_key,
        )

    def remove_group_member(
        self,
        group_id: str,
        principal: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Take someone out of a group, and so take away all that it holds.

        Access: `group:setMembers` on the group's tenant. The ceiling applies at each of the
        group's grants.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/groups/{group_id}/members/{principal}",
            ids=[group_id, principal],
            version=version,
            idempotency_key=idempotency_key,
        )

    def remove_tenant_grant(
        self,
        tenant_id: str,
        principal: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Remove a member, or leave. Their grants on this tenant's devices end for good.

        Access: `member:remove` on the tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/tenants/{tenant_id}/grants/{principal}",
            ids=[tenant_id, principal],
            version=version,
            idempotency_key=idempotency_key,
        )

    def renew_claim_code(
        self, hardware_id: str, *, idempotency_key: str | None = None
    ) -> models.Claimable:
        """Replace a claim code that was lost or has leaked, while nobody has used it.

        Access: `device:claim` on the tenant that released it or, before its first claim,
        `device:register` on the tenant that the id was issued to.
        """
        return self._call(
            {200: models.Claimable},
            "POST",
            "/v1/hardware-ids/{hardware_id}/claim-code",
            ids=[hardware_id],
            idempotency_key=idempotency_key,
        )

    def replace_hardware(
        self,
        device_id: str,
        *,
        hardware_id: str | Omitted | None = OMITTED,
        claim_code: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Replaced:
        """Swap the hardware, keeping the device's id, data, place, aliases and grants.

        Every certificate of the old hardware ends, the manufacturer's too. The new hardware must
        be an unused id that was issued to this tenant, or come with its claim code.

        Access: `device:replace` on the device.
        """
        return self._call(
            {200: models.Replaced},
            "POST",
            "/v1/devices/{device_id}/replace",
            ids=[device_id],
            body={"hardware_id": hardware_id, "claim_code": claim_code},
            idempotency_key=idempotency_key,
        )

    def replay_delivery(
        self, endpoint_id: str, delivery_id: str, *, idempotency_key: str | None = None
    ) -> models.DeliveryRecord:
        """Queue a delivery again, under the same id. It is read and checked afresh.

        Access: `endpoint:update` on the endpoint's tenant. A delivery is shown only to a caller
        who may read what it is about.
        """
        return self._call(
            {202: models.DeliveryRecord},
            "POST",
            "/v1/endpoints/{endpoint_id}/deliveries/{delivery_id}/replay",
            ids=[endpoint_id, delivery_id],
            idempotency_key=idempotency_key,
        )

    def replay_failed_deliveries(
        self,
        endpoint_id: str,
        *,
        from_: datetime | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> None:
        """Queue again all the deliveries that have failed, as after an outage.

        Access: `endpoint:update` on the endpoint's tenant.
        """
        self._call(
            {204: None},
            "POST",
            "/v1/endpoints/{endpoint_id}/replay",
            ids=[endpoint_id],
            body={"from": from_},
            idempotency_key=idempotency_key,
        )

    def replay_rejected_message(
        self, tenant_id: str, message_id: str, *, idempotency_key: str | None = None
    ) -> models.Replayed:
        """Send a message through ingest again, as of when it first came, once its cause is mended.

        If none of it would pass, the answer is 409 with the reason, and the message stays.

        Access: `device:updateAnyData` on the tenant. The caller must be a Company Admin there or
        above.
        """
        return self._call(
            {200: models.Replayed},
            "POST",
            "/v1/tenants/{tenant_id}/rejected-messages/{message_id}/replay",
            ids=[tenant_id, message_id],
            idempotency_key=idempotency_key,
        )

    def request_access(
        self,
        *,
        scope: str,
        role: str | Omitted | None = OMITTED,
        permissions: Sequence[str] | Omitted = OMITTED,
        duration_seconds: int,
        reason: str,
        idempotency_key: str | None = None,
    ) -> models.PendingRequest:
        """Ask for temporary access. Anyone else who could make that grant may approve it.

        It runs from then, beside your own grants. It reads things and works on devices: whatever
        else a role carries is left out, and `added` in the reply is what it would give.

        Access: A user with a live membership at the scope or above it.
        """
        return self._call(
            {202: models.PendingRequest},
            "POST",
            "/v1/access-requests",
            body={
                "scope": scope,
                "role": role,
                "permissions": permissions,
                "duration_seconds": duration_seconds,
                "reason": reason,
            },
            idempotency_key=idempotency_key,
        )

    def resend_invitation(
        self, invitation_id: str, *, idempotency_key: str | None = None
    ) -> models.Invitation:
        """Mail an invitation again, with a new expiry and with you as its inviter.

        Someone who has yet to choose a password also gets a new temporary one.

        Access: `member:add` or `user:create` on the invitation's tenant. Its grant is under the
        ceiling.
        """
        return self._call(
            {200: models.Invitation},
            "POST",
            "/v1/invitations/{invitation_id}/resend",
            ids=[invitation_id],
            idempotency_key=idempotency_key,
        )

    def resend_temporary_password(
        self, user_id: str, *, idempotency_key: str | None = None
    ) -> None:
        """Mail a new temporary password to a user who has yet to choose their own.

        For someone who is only invited, resend the invitation.

        Access: `user:update` or `user:create` in one of the user's tenants.
        """
        self._call(
            {204: None},
            "POST",
            "/v1/users/{user_id}/temporary-password",
            ids=[user_id],
            idempotency_key=idempotency_key,
        )

    def restore_device(
        self, device_id: str, *, idempotency_key: str | None = None
    ) -> models.Device | None:
        """Bring a deleted device back to its place, with its data, aliases, certificates and
        grants.

        The reply is empty without `device:read`.

        Access: `device:delete` on the device.
        """
        return self._call(
            {200: models.Device, 204: None},
            "POST",
            "/v1/devices/{device_id}/restore",
            ids=[device_id],
            idempotency_key=idempotency_key,
        )

    def restore_group(
        self,
        group_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.GroupRecord:
        """Bring a deleted group back, with its members and grants.

        Access: `group:restore` on the group's tenant. Its grants are under the ceiling.
        """
        return self._call(
            {200: models.GroupRecord},
            "POST",
            "/v1/groups/{group_id}/restore",
            ids=[group_id],
            body={"name": name},
            idempotency_key=idempotency_key,
        )

    def restore_hardware_id(
        self, hardware_id: str, *, idempotency_key: str | None = None
    ) -> models.HardwareRecord:
        """Bring a deleted id back, with the claim code that it had.

        Access: `deviceId:restore` on the tenant that the id was issued to.
        """
        return self._call(
            {200: models.HardwareRecord},
            "POST",
            "/v1/hardware-ids/{hardware_id}/restore",
            ids=[hardware_id],
            idempotency_key=idempotency_key,
        )

    def restore_role(
        self, role_name: str, *, tenant_id: str, idempotency_key: str | None = None
    ) -> models.Role | models.PendingRequest:
        """Bring a deleted role back, for all who still hold it.

        Access: `role:restore` on the tenant named. Unless the caller is a Super Admin, it
        becomes a request.
        """
        return self._call(
            {200: models.Role, 202: models.PendingRequest},
            "POST",
            "/v1/roles/{role_name}/restore",
            ids=[role_name],
            body={"tenant_id": tenant_id},
            idempotency_key=idempotency_key,
        )

    def restore_tenant(
        self, tenant_id: str, *, idempotency_key: str | None = None, prefer: str | None = None
    ) -> models.Tenant | models.DeferredIfAsked:
        """Bring back a deleted tenant as it was, with its members and devices.

        Access: `tenant:restore` on the tenant. It must come from above, and the ceiling applies.
        """
        return self._call(
            {200: models.Tenant, 202: models.DeferredIfAsked},
            "POST",
            "/v1/tenants/{tenant_id}/restore",
            ids=[tenant_id],
            idempotency_key=idempotency_key,
            prefer=prefer,
        )

    def restore_user(
        self,
        user_id: str,
        *,
        tenant_id: str | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.User:
        """Undo a user's deletion in each tenant where you may, with their device grants there.

        Access: `user:restore` in a tenant that the user was deleted from. The ceiling applies.
        """
        return self._call(
            {200: models.User},
            "POST",
            "/v1/users/{user_id}/restore",
            ids=[user_id],
            body={"tenant_id": tenant_id},
            idempotency_key=idempotency_key,
        )

    def retire_custom_permission(
        self, permission: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Retire a custom permission that no role carries.

        It can then be neither handed out nor asked about. Direct grants that have it keep it, in
        case it is declared again.

        Access: A Super Admin.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/custom-permissions/{permission}",
            ids=[permission],
            version=version,
            idempotency_key=idempotency_key,
        )

    def review_access(
        self, tenant_id: str, *, page_size: int = PAGE_ITEMS
    ) -> Iterator[models.ReviewRow]:
        """Every grant on a tenant, on all beneath it, and above it.

        With `format=csv` the reply is the whole review, or an error if that does not fit. Given
        a `limit` or a `cursor` it is one page, and the header `X-Next-Cursor` says if more
        follow.

        Access: `access:review` on the tenant.
        """
        return self._each(
            models.ReviewRow,
            "GET",
            "/v1/tenants/{tenant_id}/access-review",
            ids=[tenant_id],
            query={"format": "json", "limit": page_size},
        )

    def review_access_csv(
        self, tenant_id: str, *, limit: int | None = None, cursor: str | None = None
    ) -> httpx.Response:
        """Every grant on a tenant, on all beneath it, and above it.

        With `format=csv` the reply is the whole review, or an error if that does not fit. Given
        a `limit` or a `cursor` it is one page, and the header `X-Next-Cursor` says if more
        follow.

        Access: `access:review` on the tenant.
        """
        return self._send(
            "GET",
            "/v1/tenants/{tenant_id}/access-review",
            ids=[tenant_id],
            query={"limit": limit, "cursor": cursor, "format": "csv"},
        )

    def revoke_certificate(
        self,
        device_id: str,
        certificate_id: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Revoke a certificate for good. From this moment, nothing sent with it is stored.

        Access: `device:issueCredentials` on the device.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/devices/{device_id}/certificates/{certificate_id}",
            ids=[device_id, certificate_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def rotate_client_secret(
        self,
        client_id: str,
        *,
        keep_old_seconds: int | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.ClientWithSecret:
        """Make a new secret. The old one and its tokens stop at once, or after `keep_old_seconds`.

        Access: `apiAccess:update` on the client's tenant. The caller must hold all that the
        client gets.
        """
        return self._call(
            {200: models.ClientWithSecret},
            "POST",
            "/v1/clients/{client_id}/rotate-secret",
            ids=[client_id],
            body={"keep_old_seconds": keep_old_seconds},
            idempotency_key=idempotency_key,
        )

    def rotate_endpoint_secret(
        self,
        endpoint_id: str,
        *,
        keep_old_seconds: int | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.EndpointWithSecret:
        """Give a webhook a new secret. For `keep_old_seconds`, messages are signed with both.

        Access: `endpoint:update` on the endpoint's tenant. The caller must hold all that a
        webhook may read.
        """
        return self._call(
            {200: models.EndpointWithSecret},
            "POST",
            "/v1/endpoints/{endpoint_id}/rotate-secret",
            ids=[endpoint_id],
            body={"keep_old_seconds": keep_old_seconds},
            idempotency_key=idempotency_key,
        )

    def search_actions(
        self,
        *,
        context: inputs.Circumstances | Omitted | None = OMITTED,
        page: inputs.PageWanted | Omitted | None = OMITTED,
        subject: inputs.Entity,
        resource: inputs.Entity,
    ) -> models.FoundActions:
        """All that a subject may do on this resource.

        Access: Anyone about themselves; `access:check` on the resource about another.
        """
        return self._call(
            {200: models.FoundActions},
            "POST",
            "/access/v1/search/action",
            body={"context": context, "page": page, "subject": subject, "resource": resource},
        )

    def search_resources(
        self,
        *,
        context: inputs.Circumstances | Omitted | None = OMITTED,
        page: inputs.PageWanted | Omitted | None = OMITTED,
        subject: inputs.Entity,
        action: inputs.Action,
        resource: inputs.EntityType,
    ) -> models.FoundEntities:
        """The tenants, or the devices, on which a subject may do this.

        Access: Anyone about themselves. About another, it looks wherever one holds
        `access:check`.
        """
        return self._call(
            {200: models.FoundEntities},
            "POST",
            "/access/v1/search/resource",
            body={
                "context": context,
                "page": page,
                "subject": subject,
                "action": action,
                "resource": resource,
            },
        )

    def search_subjects(
        self,
        *,
        context: inputs.Circumstances | Omitted | None = OMITTED,
        page: inputs.PageWanted | Omitted | None = OMITTED,
        subject: inputs.EntityType,
        action: inputs.Action,
        resource: inputs.Entity,
    ) -> models.FoundEntities:
        """The users, or the API clients, that may do this on this resource.

        Access: `access:review` on the resource.
        """
        return self._call(
            {200: models.FoundEntities},
            "POST",
            "/access/v1/search/subject",
            body={
                "context": context,
                "page": page,
                "subject": subject,
                "action": action,
                "resource": resource,
            },
        )

    def send_command(
        self,
        device_id: str,
        *,
        kind: Literal[
            "message", "control", "reset", "beacon", "flash", "file_transfer", "set_server"
        ],
        parameters: Mapping[str, Any] | Omitted = OMITTED,
        expires_in: int | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Command:
        """Store a command and publish it to the device, which should acknowledge it in time.

        Access: The permission of its kind, on the device: `device:sendMessage` for `message`,
        `device:control` for `control`, `device:reset` for `reset`, `device:beacon` for `beacon`,
        `device:flash` for `flash`, `file:transfer` for `file_transfer`, `device:setServer` for
        `set_server`.
        """
        return self._call(
            {201: models.Command},
            "POST",
            "/v1/devices/{device_id}/commands",
            ids=[device_id],
            body={"kind": kind, "parameters": parameters, "expires_in": expires_in},
            idempotency_key=idempotency_key,
        )

    def send_fleet_command(
        self,
        tenant_id: str,
        *,
        kind: Literal[
            "message", "control", "reset", "beacon", "flash", "file_transfer", "set_server"
        ],
        parameters: Mapping[str, Any] | Omitted = OMITTED,
        expires_in: int | Omitted = OMITTED,
        filter: inputs.FleetFilter,
        dry_run: bool | Omitted = OMITTED,
        stop_at_failed_share: float | Decimal | Omitted | None = OMITTED,
        at_once: int | Omitted | None = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.CommandForecast | models.Deferred:
        """Send a command to each device that a filter selects, as a job that can be cancelled.

        The job counts the devices as `refused` or `sent`. Each that was sent goes on to be
        `acknowledged`, `failed` or `expired`, and then the job is done. Each device's command
        has the job's id.

        Access: It selects as the fleet's listing does. Each device then takes the permission of
        the command's kind, when its turn comes.
        """
        return self._call(
            {200: models.CommandForecast, 202: models.Deferred},
            "POST",
            "/v1/tenants/{tenant_id}/fleet/commands",
            ids=[tenant_id],
            body={
                "kind": kind,
                "parameters": parameters,
                "expires_in": expires_in,
                "filter": filter,
                "dry_run": dry_run,
                "stop_at_failed_share": stop_at_failed_share,
                "at_once": at_once,
            },
            idempotency_key=idempotency_key,
        )

    def send_test_message(
        self, endpoint_id: str, *, idempotency_key: str | None = None
    ) -> models.DeliveryRecord:
        """Queue a test message, also for an endpoint that is off. It is tried once.

        Access: `endpoint:update` on the endpoint's tenant.
        """
        return self._call(
            {202: models.DeliveryRecord},
            "POST",
            "/v1/endpoints/{endpoint_id}/test",
            ids=[endpoint_id],
            idempotency_key=idempotency_key,
        )

    def set_alias(
        self,
        network_id: str,
        device_id: str,
        *,
        alias: str,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Alias:
        """Give a device its one alias in this network, in place of any that it had.

        Access: `network:update` on the network's tenant. Also `device:update` on the device.
        """
        return self._call(
            {200: models.Alias},
            "PUT",
            "/v1/networks/{network_id}/aliases/{device_id}",
            ids=[network_id, device_id],
            body={"alias": alias},
            version=version,
            idempotency_key=idempotency_key,
        )

    def set_device_grant(
        self,
        device_id: str,
        principal: str,
        *,
        role: str | Omitted | None = OMITTED,
        permissions: Sequence[str] | Omitted = OMITTED,
        starts_at: datetime | Omitted | None = OMITTED,
        expires_at: datetime | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Grant | models.PendingRequest:
        """Give a member of the device's tenant a role or permissions on it and all beneath it.

        Access: `user:assignRoles` or a `delegate:` permission there, within the ceiling.
        """
        return self._call(
            {200: models.Grant, 202: models.PendingRequest},
            "PUT",
            "/v1/devices/{device_id}/grants/{principal}",
            ids=[device_id, principal],
            body={
                "role": role,
                "permissions": permissions,
                "starts_at": starts_at,
                "expires_at": expires_at,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def set_invitation_grant(
        self,
        invitation_id: str,
        *,
        role: str | Omitted | None = OMITTED,
        permissions: Sequence[str] | Omitted = OMITTED,
        starts_at: datetime | Omitted | None = OMITTED,
        expires_at: datetime | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Invitation:
        """Replace what an invitation offers. Yours is then the authority checked on acceptance.

        Access: `member:add`, `user:assignRoles` or a `delegate:` permission on the invitation's
        tenant. What it offers, before and after, is under the ceiling.
        """
        return self._call(
            {200: models.Invitation},
            "PUT",
            "/v1/invitations/{invitation_id}/grant",
            ids=[invitation_id],
            body={
                "role": role,
                "permissions": permissions,
                "starts_at": starts_at,
                "expires_at": expires_at,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def set_my_ui_config(
        self,
        *,
        config: Mapping[str, Any],
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.UiConfigRecord:
        """Replace the caller's own UI configuration.

        Access: Anyone, for themselves.
        """
        return self._call(
            {200: models.UiConfigRecord},
            "PUT",
            "/v1/me/ui-config",
            body={"config": config},
            version=version,
            idempotency_key=idempotency_key,
        )

    def set_server(
        self,
        device_id: str,
        *,
        url: str,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.ServerRecord:
        """Set a device's management server. It is sent as a command, again until the device
        answers.

        Access: `device:setServer` on the device.
        """
        return self._call(
            {200: models.ServerRecord},
            "PUT",
            "/v1/devices/{device_id}/server",
            ids=[device_id],
            body={"url": url},
            version=version,
            idempotency_key=idempotency_key,
        )

    def set_tenant_grant(
        self,
        tenant_id: str,
        principal: str,
        *,
        role: str | Omitted | None = OMITTED,
        permissions: Sequence[str] | Omitted = OMITTED,
        starts_at: datetime | Omitted | None = OMITTED,
        expires_at: datetime | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Grant | models.PendingRequest:
        """Set a member's role, direct permissions and dates, or add a user directly.

        Someone added with neither a role nor permissions gets `end-user`, or `member` where the
        caller cannot hand that out. A change to one's own grant becomes a request.

        Access: `user:assignRoles` or a `delegate:` permission there, within the ceiling. Adding
        someone takes `member:add` there, and `user:update` on them.
        """
        return self._call(
            {200: models.Grant, 202: models.PendingRequest},
            "PUT",
            "/v1/tenants/{tenant_id}/grants/{principal}",
            ids=[tenant_id, principal],
            body={
                "role": role,
                "permissions": permissions,
                "starts_at": starts_at,
                "expires_at": expires_at,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def set_ui_config(
        self,
        tenant_id: str,
        audience: str,
        *,
        config: Mapping[str, Any],
        own_config: Literal["shown", "hidden"] | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.UiConfigRecord:
        """Set the UI configuration for `all` or for `role:NAME`, in a tenant and beneath it.

        Access: `uiResource:create` or `uiResource:update` on the tenant. The first makes a new
        one, and the second replaces one.
        """
        return self._call(
            {200: models.UiConfigRecord},
            "PUT",
            "/v1/tenants/{tenant_id}/ui-config/{audience}",
            ids=[tenant_id, audience],
            body={"config": config, "own_config": own_config},
            version=version,
            idempotency_key=idempotency_key,
        )

    def simulate_device(
        self,
        device_id: str,
        *,
        count: int | Omitted = OMITTED,
        interval_seconds: int | Omitted = OMITTED,
        idempotency_key: str | None = None,
    ) -> models.Simulated:
        """Make plausible readings of the fields that the device reports, ending now.

        They go through the ingest queue, and show a moment later with the source `simulation`.

        Access: `device:runSimulation` on the device.
        """
        return self._call(
            {200: models.Simulated},
            "POST",
            "/v1/devices/{device_id}/simulate",
            ids=[device_id],
            body={"count": count, "interval_seconds": interval_seconds},
            idempotency_key=idempotency_key,
        )

    def start_email_change(
        self, *, email: str, idempotency_key: str | None = None
    ) -> models.PendingAddress:
        """Have a code mailed to a new address. It replaces any change that was waiting.

        Access: Anyone, about themselves.
        """
        return self._call(
            {201: models.PendingAddress},
            "POST",
            "/v1/me/email-change",
            body={"email": email},
            idempotency_key=idempotency_key,
        )

    def summarize_fleet(
        self,
        tenant_id: str,
        *,
        status: Literal["online", "offline", "never_seen"] | None = None,
        alerting: bool | None = None,
        blueprint: str | None = None,
        parent_id: str | None = None,
        search: str | None = None,
    ) -> models.FleetSummary:
        """How many of the fleet's rows there are, by status, and how many have an open alert.

        Access: It covers the devices on which `device:list` holds. On each, the status takes
        `device:readData` or `device:readInformation`, the fields `device:readData`, and the
        alerts `device:readEvents`.
        """
        return self._call(
            {200: models.FleetSummary},
            "GET",
            "/v1/tenants/{tenant_id}/fleet/summary",
            ids=[tenant_id],
            query={
                "status": status,
                "alerting": alerting,
                "blueprint": blueprint,
                "parent_id": parent_id,
                "search": search,
            },
        )

    def summarize_history(
        self,
        device_id: str,
        *,
        from_: datetime | None = None,
        to: datetime | None = None,
        source: Literal["device", "person", "simulation"] | None = None,
        field: str,
        interval: str | None = None,
        timezone: str | None = None,
        order: Literal["asc", "desc"] | None = None,
        page_size: int = PAGE_ITEMS,
    ) -> Iterator[models.Interval]:
        """The count, min, max, mean and sum of one field's numbers in each interval that has any.

        Each interval comes once and whole. Over a long range a page may be empty before the end.

        Access: `device:readHistory` on the device.
        """
        return self._each(
            models.Interval,
            "GET",
            "/v1/devices/{device_id}/history/summary",
            ids=[device_id],
            query={
                "from": from_,
                "to": to,
                "source": source,
                "field": field,
                "interval": interval,
                "timezone": timezone,
                "order": order,
                "limit": page_size,
            },
        )

    def suspend(
        self,
        tenant_id: str,
        principal: str,
        *,
        reason: str | Omitted = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Suspension:
        """Switch off a user's or client's grants here and beneath. At `platform`, the whole
        account.

        Access: `user:suspend` on the tenant.
        """
        return self._call(
            {200: models.Suspension},
            "PUT",
            "/v1/tenants/{tenant_id}/suspensions/{principal}",
            ids=[tenant_id, principal],
            body={"reason": reason},
            version=version,
            idempotency_key=idempotency_key,
        )

    def unbind_gateway(
        self,
        network_id: str,
        device_id: str,
        *,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        """Stop a device from reporting for this network.

        Access: `network:update` on the network's tenant. Also `device:update` on the device,
        unless it is deleted.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/networks/{network_id}/gateways/{device_id}",
            ids=[network_id, device_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def unlink_device(
        self, device_id: str, *, idempotency_key: str | None = None
    ) -> models.Device | None:
        """Take a device from its parent. It stays in the tenant, with all beneath it.

        The reply is empty without `device:read`.

        Access: `device:deleteRelationship` on the device.
        """
        return self._call(
            {200: models.Device, 204: None},
            "POST",
            "/v1/devices/{device_id}/unlink",
            ids=[device_id],
            idempotency_key=idempotency_key,
        )

    def update_alert_rule(
        self,
        tenant_id: str,
        rule_id: str,
        *,
        above: float | Decimal | Omitted | None = OMITTED,
        below: float | Decimal | Omitted | None = OMITTED,
        equals: bool | float | Decimal | str | Omitted | None = OMITTED,
        blueprint: str | Omitted | None = OMITTED,
        device_id: str | Omitted | None = OMITTED,
        restricted: bool | Omitted | None = OMITTED,
        name: str | Omitted | None = OMITTED,
        severity: Literal["info", "warning", "critical"] | Omitted | None = OMITTED,
        field: str | Omitted | None = OMITTED,
        for_seconds: int | Omitted | None = OMITTED,
        clear_margin: float | Decimal | Omitted | None = OMITTED,
        enabled: bool | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.AlertRule | None:
        """Edit a rule. A change to more than its name and severity clears its open alerts.

        The reply is empty without `alertRule:read`.

        Access: `alertRule:update` on the tenant. A condition set without `device:readData` over
        all that it covers is `restricted`.
        """
        return self._call(
            {200: models.AlertRule, 204: None},
            "PATCH",
            "/v1/tenants/{tenant_id}/alert-rules/{rule_id}",
            ids=[tenant_id, rule_id],
            body={
                "above": above,
                "below": below,
                "equals": equals,
                "blueprint": blueprint,
                "device_id": device_id,
                "restricted": restricted,
                "name": name,
                "severity": severity,
                "field": field,
                "for_seconds": for_seconds,
                "clear_margin": clear_margin,
                "enabled": enabled,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_blueprint(
        self,
        blueprint_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        description: str | Omitted = OMITTED,
        fields: Mapping[str, inputs.FieldSpec] | Omitted = OMITTED,
        strict: bool | Omitted = OMITTED,
        relationships: Mapping[str, inputs.Relationship] | Omitted = OMITTED,
        payload: inputs.Payload | Omitted = OMITTED,
        offline_after_seconds: int | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Blueprint:
        """Replace a blueprint's definition. A change that would strand devices is refused.

        Access: `blueprint:update` on the blueprint's tenant.
        """
        return self._call(
            {200: models.Blueprint},
            "PUT",
            "/v1/blueprints/{blueprint_id}",
            ids=[blueprint_id],
            body={
                "name": name,
                "description": description,
                "fields": fields,
                "strict": strict,
                "relationships": relationships,
                "payload": payload,
                "offline_after_seconds": offline_after_seconds,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_client(
        self,
        client_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        description: str | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.ClientRecord:
        """Change an API client's name or description.

        Access: `apiAccess:update` on the client's tenant.
        """
        return self._call(
            {200: models.ClientRecord},
            "PATCH",
            "/v1/clients/{client_id}",
            ids=[client_id],
            body={"name": name, "description": description},
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_data(
        self,
        device_id: str,
        *,
        data: Mapping[str, Any],
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Point:
        """Write some fields now. This makes a reading that names its writer, and gives that back.

        Access: `device:updateData` or `device:updateAnyData` on the device. The first writes
        only what the blueprint opens to users, and is held to its types.
        """
        return self._call(
            {200: models.Point},
            "PATCH",
            "/v1/devices/{device_id}/data",
            ids=[device_id],
            body={"data": data},
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_device(
        self,
        device_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        description: str | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Device | None:
        """Rename or describe a device. The reply is empty without `device:read`.

        Access: `device:update` on the device.
        """
        return self._call(
            {200: models.Device, 204: None},
            "PATCH",
            "/v1/devices/{device_id}",
            ids=[device_id],
            body={"name": name, "description": description},
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_endpoint(
        self,
        endpoint_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        topics: Sequence[
            Literal[
                "alert.raised",
                "alert.cleared",
                "device.offline",
                "device.online",
                "readings",
                "audit",
            ]
        ]
        | Omitted
        | None = OMITTED,
        min_severity: Literal["info", "warning", "critical"] | Omitted | None = OMITTED,
        rule_ids: Sequence[str] | Omitted | None = OMITTED,
        principals: Sequence[str] | Omitted | None = OMITTED,
        url: str | Omitted | None = OMITTED,
        enabled: bool | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.EndpointRecord:
        """Change an endpoint, or switch it on or off. New topics add nothing to a webhook's grant.

        Access: `endpoint:update` on the endpoint's tenant. A new `url` also takes all that
        making it does.
        """
        return self._call(
            {200: models.EndpointRecord},
            "PATCH",
            "/v1/endpoints/{endpoint_id}",
            ids=[endpoint_id],
            body={
                "name": name,
                "topics": topics,
                "min_severity": min_severity,
                "rule_ids": rule_ids,
                "principals": principals,
                "url": url,
                "enabled": enabled,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_event(
        self,
        device_id: str,
        event_id: str,
        *,
        title: str | Omitted | None = OMITTED,
        severity: Literal["info", "warning", "critical"] | Omitted | None = OMITTED,
        note: str | Omitted | None = OMITTED,
        acknowledged: bool | Omitted | None = OMITTED,
        cleared: Literal[True] | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.EventRecord | None:
        """Acknowledge, clear or edit an event. The reply is empty without `device:readEvents`.

        Access: `device:updateEvents` on the device.
        """
        return self._call(
            {200: models.EventRecord, 204: None},
            "PATCH",
            "/v1/devices/{device_id}/events/{event_id}",
            ids=[device_id, event_id],
            body={
                "title": title,
                "severity": severity,
                "note": note,
                "acknowledged": acknowledged,
                "cleared": cleared,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_group(
        self,
        group_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        description: str | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.GroupRecord:
        """Change a group's name or description.

        Access: `group:update` on the group's tenant.
        """
        return self._call(
            {200: models.GroupRecord},
            "PATCH",
            "/v1/groups/{group_id}",
            ids=[group_id],
            body={"name": name, "description": description},
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_maintenance(
        self,
        device_id: str,
        *,
        out_of_service: bool | Omitted = OMITTED,
        notes: str | Omitted = OMITTED,
        last_serviced_at: datetime | Omitted | None = OMITTED,
        next_service_at: datetime | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.MaintenanceRecord:
        """Change a device's maintenance record.

        Access: `device:service` on the device.
        """
        return self._call(
            {200: models.MaintenanceRecord},
            "PATCH",
            "/v1/devices/{device_id}/maintenance",
            ids=[device_id],
            body={
                "out_of_service": out_of_service,
                "notes": notes,
                "last_serviced_at": last_serviced_at,
                "next_service_at": next_service_at,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_me(
        self,
        *,
        name: str | Omitted | None = OMITTED,
        email: str | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Me:
        """Edit your own profile. A new address waits for you to confirm it.

        Access: Anyone, about themselves.
        """
        return self._call(
            {200: models.Me},
            "PATCH",
            "/v1/me",
            body={"name": name, "email": email},
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_network(
        self,
        network_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        description: str | Omitted | None = OMITTED,
        ignore_case: bool | Omitted | None = OMITTED,
        ignore_separators: bool | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Network | None:
        """Edit a network. How it compares aliases can change only while it has none.

        The reply is empty without `network:read`.

        Access: `network:update` on the network's tenant.
        """
        return self._call(
            {200: models.Network, 204: None},
            "PATCH",
            "/v1/networks/{network_id}",
            ids=[network_id],
            body={
                "name": name,
                "description": description,
                "ignore_case": ignore_case,
                "ignore_separators": ignore_separators,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_role(
        self,
        role_name: str,
        *,
        tenant_id: str,
        title: str | Omitted = OMITTED,
        description: str | Omitted = OMITTED,
        permissions: Sequence[str],
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Role | models.PendingRequest:
        """Replace a role's title, description and permissions, for all who hold it.

        Access: `role:update` on the tenant named. Unless the caller is a Super Admin, it becomes
        a request.
        """
        return self._call(
            {200: models.Role, 202: models.PendingRequest},
            "PUT",
            "/v1/roles/{role_name}",
            ids=[role_name],
            body={
                "tenant_id": tenant_id,
                "title": title,
                "description": description,
                "permissions": permissions,
            },
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_tenant(
        self,
        tenant_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        description: str | Omitted | None = OMITTED,
        settings: inputs.Settings | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.Tenant:
        """Change a tenant's name, description or settings.

        Access: `tenant:update` on the tenant.
        """
        return self._call(
            {200: models.Tenant},
            "PATCH",
            "/v1/tenants/{tenant_id}",
            ids=[tenant_id],
            body={"name": name, "description": description, "settings": settings},
            version=version,
            idempotency_key=idempotency_key,
        )

    def update_user(
        self,
        user_id: str,
        *,
        name: str | Omitted | None = OMITTED,
        email: str | Omitted | None = OMITTED,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> models.UserDetails:
        """Edit a user's profile. A new address waits for the user to confirm it.

        Access: `user:update` in one of the user's tenants, or being that user.
        """
        return self._call(
            {200: models.UserDetails},
            "PATCH",
            "/v1/users/{user_id}",
            ids=[user_id],
            body={"name": name, "email": email},
            version=version,
            idempotency_key=idempotency_key,
        )

    def withdraw_invitation(
        self, invitation_id: str, *, version: int | None = None, idempotency_key: str | None = None
    ) -> None:
        """Take an invitation back.

        Access: `member:add` or `member:remove` or `user:create` on the invitation's tenant.
        """
        self._call(
            {204: None},
            "DELETE",
            "/v1/invitations/{invitation_id}",
            ids=[invitation_id],
            version=version,
            idempotency_key=idempotency_key,
        )

    def withdraw_request(
        self, request_id: str, *, idempotency_key: str | None = None
    ) -> models.Request:
        """Take back one's own request.

        Access: The requester.
        """
        return self._call(
            {200: models.Request},
            "POST",
            "/v1/requests/{request_id}/withdraw",
            ids=[request_id],
            idempotency_key=idempotency_key,
        )

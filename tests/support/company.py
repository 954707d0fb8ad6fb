"""A company with one of every kind of thing, made through the routes.

Every text that is the company's own holds `marker`. Every text that its subsidiaries inherit (in
blueprints, networks and UI configuration) holds `heirloom`. Roles are global, and hold neither.
"""

from unittest.mock import patch

from chalicelib import clock
from chalicelib.endpoints import deliveries
from chalicelib.ids import new_id
from chalicelib.people import letters
from chalicelib.store.announcing import News
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.telemetry import ServerSetting
from tests.support import approvals, clients, groups, people, temporary
from tests.support.fleet import Fleet, claim
from tests.support.ingest import Thing
from tests.support.world import ok

# The entries of `names` that a subsidiary may know, and those that everyone may.
INHERITED = frozenset(
    {"cow_type", "cow_blueprint", "tracker_type", "tracker_blueprint", "barn_type"}
    | {"barn_blueprint", "network", "spare_network"}
)
GLOBAL = frozenset({"role", "deleted_role", "permission"})


class Company:
    """`names` has the id of each thing, and what else a call can name it by. `callers` has those
    who can sign in. `thing` is the cow's hardware."""

    def __init__(self, world, name, parent="platform"):
        self.name, self.marker, self.heirloom = name, f"{name}mark", f"{name}heir"
        self.names, self.callers = {}, {"root": world.root, "anonymous": world.anonymous}
        self._world, self._fleet = world, Fleet(world)
        self._add_tenants(parent)
        self._add_people()
        self._add_roles_and_requests()
        self._add_devices()
        self._add_groups()
        self._add_temporary_access()
        self._add_job()
        self._add_hardware()
        self._add_telemetry()
        self._add_endpoints()

    def __getitem__(self, name):
        return self.names[name]

    @property
    def admin(self):
        return self.callers["admin"]

    def _text(self, what):
        return f"{what} {self.marker}"

    def _address(self, who):
        address = self.names[f"{who}_email"] = f"{who}@{self.marker}.example.com"
        return address

    def _signs_in(self, who):
        caller = self.callers[who] = people.sign_in(self._world, self[f"{who}_email"])
        self.names[who] = caller.id
        return caller

    def _hire(self, who, role):
        terms = {"name": self._text(who), "role": role}
        ok(people.create_user(self._world.root, self["tenant"], self._address(who), **terms))
        return self._signs_in(who)

    def _add_tenants(self, parent):
        def add(name, caller, parent, kind):
            reply = people.new_tenant(caller, parent, kind, self._text(name))
            self.names[name] = ok(reply, 201)["id"]

        add("tenant", self._world.root, parent, "company")
        admin, tenant = self._hire("admin", "company-admin"), self["tenant"]
        add("site", admin, tenant, "site")
        add("branch", admin, tenant, "company")
        add("deleted_tenant", admin, tenant, "company")
        ok(admin.delete(f"/v1/tenants/{self['deleted_tenant']}"))
        config = {"config": {"logo": self.heirloom}}
        ok(admin.put(f"/v1/tenants/{tenant}/ui-config/all", json=config))

    def _add_people(self):
        admin, tenant = self.admin, self["tenant"]
        self._hire("member", "member")
        colleague = self._hire("colleague", "end-user")
        ok(people.suspend(admin, tenant, self._hire("suspended", "end-user"), reason=self.marker))
        ok(people.delete_user(admin, self._hire("deleted_user", "end-user")))
        invited = people.invite(admin, tenant, self._address("invitee"), name=self._text("invitee"))
        self.names["invitation"] = ok(invited, 201)["id"]
        self._signs_in("invitee")
        ok(colleague.put("/v1/me/ui-config", json={"config": {"theme": self.marker}}))
        with patch.object(letters, "code_for_new_address", wraps=letters.code_for_new_address) as m:
            ok(colleague.post("/v1/me/email-change", json={"email": self._address("new")}))
        self.names["email_code"] = m.call_args.args[-1]
        client = clients.new_client(admin, tenant, name=self._text("client"), role="end-user")
        self.callers["client"] = client
        self.names |= {"client": client.id, "client_secret": client.secret}

    def _add_roles_and_requests(self):
        root, admin, tenant = self._world.root, self.admin, self["tenant"]
        self.names |= {
            "role": f"{self.name}-herder",
            "deleted_role": f"{self.name}-drover",
            "permission": f"custom:{self.name}",
        }
        ok(root.post("/v1/custom-permissions", json={"name": self["permission"]}))
        herder = ok(approvals.propose(admin, self["role"], ["device:view"], tenant), 202)
        assert approvals.approve(root, herder) == "approved"
        ok(approvals.propose(root, self["deleted_role"], ["device:read"], tenant))
        ok(root.delete(f"/v1/roles/{self['deleted_role']}", params={"tenant_id": tenant}))
        wider = ["device:view", "device:readData"]
        edit = approvals.edit(admin, self["role"], wider, tenant, description=self.marker)
        own_grant = people.set_grant(admin, self["site"], admin, role="owner")
        for name, reply in (("role_request", edit), ("grant_request", own_grant)):
            self.names[name] = ok(reply, 202)["id"]
            approvals.step("wait", reply.json(), task_token=f"task-token-of-{self[name]}")

    def _add_devices(self):
        admin, fleet, tenant, names = self.admin, self._fleet, self["tenant"], self.names

        def define(kind, place=tenant, text=self.heirloom, **more):
            name = names[f"{kind}_type"] = f"{kind}-{text}"
            names[f"{kind}_blueprint"] = fleet.blueprint(place, name, **more)

        fields = {
            "temperature": {"type": "number", "alert_above": 40},
            "label": {"type": "string", "writable": True},
        }
        define("tracker")
        define("cow", fields=fields)
        define("barn", relationships={"cows": self["cow_type"]})
        define("spare", self["site"], self.marker)
        names["barn"] = fleet.device(tenant, self["barn_type"], self._text("barn"))
        names["cow"] = fleet.child(self["barn"], self["cow_type"], self._text("cow"))
        for name in ("calf", "deleted_device"):
            names[name] = fleet.device(tenant, self["cow_type"], self._text(name))
        ok(admin.delete(f"/v1/devices/{self['deleted_device']}"))
        grant = f"/v1/devices/{self['barn']}/grants/user:{self['colleague']}"
        ok(admin.put(grant, json={"role": self["role"]}))
        ok(admin.patch(f"/v1/devices/{self['cow']}/maintenance", json={"notes": self.marker}))
        for name in ("network", "spare_network"):
            names[name] = fleet.network(tenant, name=f"{name} {self.heirloom}")
        names["alias"] = f"tag-{self.marker}"
        fleet.alias(self["network"], self["calf"], self["alias"])
        fleet.gateway(self["network"], self["barn"])

    def _add_groups(self):
        admin, names = self.admin, self.names
        for name in ("group", "deleted_group"):
            names[name] = groups.create(admin, self["tenant"], self._text(name)).id
        group = groups.Group(self["group"])
        ok(groups.grant(admin, group, f"device:{self['calf']}", permissions=["device:beacon"]))
        ok(groups.add(admin, group, self.callers["colleague"]))
        ok(admin.delete(f"/v1/groups/{self['deleted_group']}"))

    def _add_temporary_access(self):
        colleague, cow = self.callers["colleague"], f"device:{self['cow']}"
        terms = {"reason": self.marker, "duration_seconds": 8 * 3600}
        waiting = temporary.ask(colleague, self["site"], permissions=["device:reset"], **terms)
        running = temporary.let_in(
            self.admin, colleague, cow, permissions=["device:beacon"], **terms
        )
        self.names |= {"access_request": ok(waiting, 202)["id"], "running_request": running["id"]}

    def _add_job(self):
        """Stored outright, with no intent, so that it is still running after any sweep."""
        about = {"subject": f"device:{self['barn']}", "tenant": f"tenant:{self['tenant']}"}
        job = Job(id=new_id(), kind="device.move", actor=self.admin.ref, cancellable=True, **about)
        self._world.put(job.but(created_at=clock.now()))
        self.names["job"] = job.id

    def _add_hardware(self):
        admin, fleet, tenant, names = self.admin, self._fleet, self["tenant"], self.names
        names["hardware"] = fleet.hardware_id(tenant)
        names["deleted_hardware"] = fleet.hardware_id(tenant)
        ok(admin.delete(f"/v1/hardware-ids/{self['deleted_hardware']}"))
        details = {"serial_number": self.marker}
        boxed = fleet.register(tenant, self["tracker_type"], details=details)
        names |= {"boxed_hardware": boxed["hardware_id"], "claim_code": boxed["claim_code"]}
        bought = fleet.register(tenant, self["tracker_type"], details=details)
        names["tracker"] = ok(claim(admin, tenant, bought, name=self._text("tracker")), 201)["id"]
        self.thing = Thing(fleet.certificate(self["cow"]))
        names |= {
            "claimed_hardware": bought["hardware_id"],
            "certificate": self.thing.certificate_id,
        }

    def _add_telemetry(self):
        admin, names, cow = self.admin, self.names, f"/v1/devices/{self['cow']}"
        self.thing.report({"temperature": 41.5, "label": self.marker})
        event = admin.post(f"{cow}/events", json={"title": self._text("event")})
        names["event"] = ok(event, 201)["id"]
        rule = {"name": self._text("rule"), "field": "pulse", "above": 100}
        rules = f"/v1/tenants/{self['tenant']}/alert-rules"
        names["alert_rule"] = ok(admin.post(rules, json=rule), 201)["id"]
        message = {"kind": "message", "parameters": {"text": self.marker}}
        names["command"] = ok(admin.post(f"{cow}/commands", json=message), 201)["id"]
        # Stored outright, or it would be sent again whenever a test moves the clock.
        setting = ServerSetting(device=f"device:{self['cow']}", url=f"coaps://{self.marker}")
        sent = {"command_id": names["command"], "hardware_id": "earlier", "resends": True}
        self._world.put(setting.but(set_at=clock.now(), set_by=admin.ref, **sent))
        names["file"] = self._fleet.file(self["cow"], f"{self.marker}.txt")
        # Refused while the cow is switched off, so that it can be replayed afterwards.
        ok(admin.delete(cow))
        self.thing.report({"label": self._text("rejected")})
        ok(admin.post(f"{cow}/restore"))
        [rejected] = admin.all(f"/v1/tenants/{self['tenant']}/rejected-messages")
        names["rejected_message"] = rejected["id"]

    def _add_endpoints(self):
        """Their topics are rare ones, so that other calls set no deliveries going."""
        path = f"/v1/tenants/{self['tenant']}/endpoints"
        for kind, topic, more in (
            ("webhook", "device.online", {"url": f"https://{self.marker}.example.com/hook"}),
            ("mail", "device.offline", {"principals": [self.admin.ref]}),
        ):
            body = {"name": self._text(kind), "kind": kind, "topics": [topic], **more}
            self.names[f"{kind}_endpoint"] = ok(self.admin.post(path, json=body), 201)["id"]
        news = News("device.online", f"device:{self['cow']}", clock.now(), self["event"])
        delivery = deliveries.new(self["webhook_endpoint"], news.topic, [news], news.at)
        self.names["delivery"] = self._world.put(delivery.but(status="failed", due_at=None)).id

"""The small world that a new sandbox starts with, made through the HTTP API."""

from fleetward.client import Client
from fleetward.sandbox import demo_fleet
from fleetward.sandbox.running import SUPER_ADMIN, Sandbox

ADMIN = "admin@example.com"
OWNER = "owner@example.com"
FARMHAND = "farmhand@example.com"
END_USER = "user@example.com"
TECHNICIAN = "technician@example.com"
NEIGHBOUR = "neighbour@example.com"

_PEOPLE = {
    ADMIN: "Company Admin of Green Valley Farms",
    OWNER: "Owner of its site, Hill Farm",
    FARMHAND: "Farmhand, on the North barn only, who asks for two hours on the pasture",
    END_USER: "End user at Hill Farm",
    TECHNICIAN: "In the group Night shift, which looks after two things at Hill Farm",
    NEIGHBOUR: "Company Admin of Riverside Dairy, who sees none of that",
}

_FARMHAND = [
    *("device:view", "device:readData", "device:readHistory", "device:readEvents"),
    *("device:updateData/cow", "device:create/cow@location"),
]
_VET = ["device:view/cow", "device:readData/cow", "device:readHistory/cow", "device:readEvents/cow"]


def load(sandbox: Sandbox) -> dict[str, str]:
    """Returns the address of each user that was made, and a few words on who they are."""
    with sandbox.client(SUPER_ADMIN) as root:
        company = found_company(root, "Green Valley Farms", ADMIN, "Demo Admin")
        found_company(root, "Riverside Dairy", NEIGHBOUR, "Demo Neighbour")
        root.roles.create("platform", "farmhand", _FARMHAND, title="Farmhand")
        site = root.tenants.create(company, "Hill Farm", kind="site").id
        owner = root.members.create(
            site, OWNER, name="Demo Owner", role="owner", permissions=["member:add"]
        )
        root.grants.remove(f"tenant:{site}", root.me().principal)
        root.members.create(site, END_USER, name="Demo User", role="end-user")
        farmhand = root.members.create(site, FARMHAND, name="Demo Farmhand", role="member")
        technician = root.members.create(site, TECHNICIAN, name="Demo Technician", role="member")

    with sandbox.client(ADMIN) as admin:
        farm = demo_fleet.stock(admin, company, site)
        admin.grants.set(farm["North barn"].ref, str(farmhand.principal), role="farmhand")
        night = admin.routes.create_group(site, name="Night shift", description="From ten to six.")
        admin.grants.set(farm["South pasture"].ref, night.principal, role="farmhand")
        admin.grants.set(farm["Barn thermometer"].ref, night.principal, role="end-user")
        admin.routes.add_group_member(night.id, str(technician.principal))
        admin.roles.create(company, "vet", _VET, title="Vet", description="Looks at cows only.")
        admin.invitations.create(site, "invited@example.com", name="Demo Newcomer")
        demo_fleet.watch(admin, company, str(owner.principal))

    with sandbox.client(FARMHAND) as asking:
        asking.routes.request_access(
            scope=farm["South pasture"].ref,
            role="farmhand",
            duration_seconds=2 * 3600,
            reason="Buttercup is limping, and the night shift is not in yet.",
        )

    for email in _PEOPLE:
        sandbox.token(email)  # which gives them the sandbox's password
    demo_fleet.report(farm)
    return _PEOPLE


def found_company(
    root: Client, name: str, admin: str, admin_name: str, parent: str = "platform"
) -> str:
    """A company whose only member is a new Company Admin. Returns its id."""
    company = root.tenants.create(parent, name)
    root.members.create(company.id, admin, name=admin_name, role="company-admin")
    if parent == "platform":
        root.grants.remove(company.ref, root.me().principal)  # its creator was its first admin
    return company.id

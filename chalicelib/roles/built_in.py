"""How the built-in roles are shown to people."""

from chalicelib.authz.roles import COMPANY_ADMIN, END_USER, MEMBER, OWNER, SUPER_ADMIN

# Title and description.
WORDS = {
    SUPER_ADMIN: ("Super Admin", "Everything. Held on the platform only."),
    COMPANY_ADMIN: ("Company Admin", "Everything that is not reserved for Super Admins."),
    OWNER: ("Owner", "Sees everything unreserved, and sets other people's permissions."),
    END_USER: ("End user", "Sees and controls devices."),
    MEMBER: ("Member", "Nothing: membership alone, for people who get grants on devices."),
}

"""Every limit of the service, by name. Tenants, members, devices and grants have none of count."""

TENANT_DEPTH = 16  # levels beneath the platform
DEVICE_DEPTH = 8
REQUEST_BODY_BYTES = 256 * 1024
JSON_NESTING = 16
READING_BYTES = 16 * 1024
READING_FIELDS = 200
CHECKS_PER_BATCH = 100
PAGE_ITEMS = 500
GRID_PEOPLE = 50  # in one page
HISTORY_CSV_ROWS = 5000  # in a file that is not paged
REVIEW_CSV_ROWS = 5000  # in a file that is not paged
FLEET_CSV_ROWS = 5000  # in a file that is not paged
FLEET_SORTED = 2000  # devices that a request gathers and sorts, rather than go through the index
FLEET_COUNTED = 20_000  # devices that a count reads one by one
OPEN_ALERTS_COUNTED = 1000  # of one device: the newest
SHORTEST_SILENCE_SECONDS = 60
IMPACT_COUNTED = 20_000  # devices and tenants beneath one grant; past that, a count says "at least"
ROLE_PERMISSIONS = 500  # and the direct permissions of one grant
GROUPS_PER_USER = 20
GRANTS_PER_GROUP = 100
TEMPORARY_ACCESS_PER_USER = 10  # running at once
TEMPORARY_ACCESS_SHORTEST_SECONDS = 60
TEMPORARY_ACCESS_DEFAULT_SECONDS = 8 * 3600  # the longest, where no tenant sets its own
TEMPORARY_ACCESS_LONGEST_SECONDS = 7 * 24 * 3600
APPROVERS_TOLD = 25  # of one request for temporary access
WARNINGS = 20  # in one reply

# What one request, or one step of a job, reads beneath a tenant or device that is to change place.
SURVEY_QUERIES = 500
SURVEY_NODES = 5000
SURVEY_SECONDS = 20  # in all, for a caller who takes no job for an answer
SURVEY_USERS = 500  # devices of the blueprints and networks that a move leaves behind
MEMBERSHIPS_PER_DELETION = 5000
JOB_DAYS = 7

BLUEPRINT_BYTES = 64 * 1024
BLUEPRINT_RELATIONSHIPS = 50
ALIAS_CHARACTERS = 256
HARDWARE_IDS_PER_CALL = 25
CERTIFICATES_PER_DEVICE = 5
WRONG_CLAIM_CODES = 10  # for each caller, in a quarter of an hour

MESSAGE_BYTES = 128 * 1024  # IoT Core's own
MESSAGE_READINGS = 500
NUMBER_DIGITS = 100
NUMBER_EXPONENT = 308  # as far as the floats of most JSON readers reach
UNDECLARED_FIELDS = 200  # in a device's latest data; history keeps them all
LATEST_VALUES_BYTES = 192 * 1024
REJECTED_PER_DAY = 200  # kept for one device, and for all unknown senders together
ALERT_RULES_PER_TENANT = 100  # its own, beside those of the tenants above it
ALERT_WAIT_SECONDS = 7 * 24 * 3600
COMMAND_BYTES = 16 * 1024  # and an acknowledgement
FILE_BYTES = 1024**3
PAGE_BYTES = 2 * 1024**2  # Lambda may double it by escaping, and replies with 6 MB at most
REQUESTS_PER_HOUR = 120  # for approval, by one requester
ACCESS_REQUESTS_PER_HOUR = 20  # of those, for temporary access
TOKENS_PER_MINUTE = 60  # for one API client's secret
TOKEN_SECONDS = 15 * 60
SECRET_OVERLAP_SECONDS = 24 * 3600
UI_CONFIG_BYTES = 32 * 1024

ENDPOINTS_PER_TENANT = 50
ENDPOINT_LIST_ITEMS = 50  # its principals, and its rule ids
ENDPOINT_TESTS_PER_HOUR = 120  # and replays, of one endpoint
WEBHOOK_SECONDS = 15
DELIVERY_DAYS = 14
DELIVERY_READINGS = 100  # in one message
DELIVERY_READINGS_BYTES = 64 * 1024  # of their data
DIGEST_ITEMS = 1000

INVITATIONS_PER_HOUR = 500  # by one inviter
INVITATIONS_PER_ADDRESS_PER_DAY = 25  # by one inviter, over all tenants
INVITATION_DAYS = 7
TEMPORARY_PASSWORD_DAYS = 7  # as in the user pool's policy
TEMPORARY_PASSWORDS_PER_HOUR = 30  # asked for from one IP address
TEMPORARY_PASSWORDS_PER_ADDRESS_PER_DAY = 5  # asked for; and as many again by each admin
EMAIL_CHANGES_PER_HOUR = 10  # asked for by one caller; and as many tries at a code
EMAIL_CHANGE_HOURS = 24

NAME_CHARACTERS = 200
TEXT_CHARACTERS = 2000
IDEMPOTENCY_KEY_CHARACTERS = 255
TRANSACTION_ITEMS = 100  # DynamoDB's own, as are the next two
TRANSACTION_BYTES = 4 * 1024**2
ITEM_BYTES = 400 * 1024
NEW_ITEM_BYTES = 380 * 1024
REPLY_BYTES = 5900 * 1024  # as Lambda escapes it. The rest of its 6 MB is for headers.
RECEIPT_BYTES = 350 * 1024  # of a reply that is kept for an Idempotency-Key

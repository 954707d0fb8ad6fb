# The files in this folder are merged, in name order, over the template that Chalice generates.
# Chalice contributes RestAPI and the functions: APIHandler, Ingest, Deliverer, Approval and Sweeper.
Description: Fleetward, access control for multi-tenant IoT products

Parameters:
  CorsOrigins:
    Description: Origins of web and mobile apps that may call the API, separated by commas
    Type: String
    Default: ""
    AllowedPattern: '^([a-z][a-z0-9+.-]*://[A-Za-z0-9.-]+(:\d+)?(,[a-z][a-z0-9+.-]*://[A-Za-z0-9.-]+(:\d+)?)*)?$'
    ConstraintDescription: must be origins such as https://app.example.com or capacitor://localhost, with no path
  AcceptAccessTokens:
    Description: Whether the API takes Cognito's access tokens as well as its ID tokens
    Type: String
    Default: "false"
    AllowedPattern: '^(true|false)$'
    ConstraintDescription: must be true or false
  ExtraAppClients:
    Description: Further app clients of the user pool whose tokens the API takes, separated by commas
    Type: String
    Default: ""
    AllowedPattern: '^([\w+]+(,[\w+]+)*)?$'
    ConstraintDescription: must be app client ids, separated by commas
  HostedSignInCallbacks:
    Description: Switches hosted sign-in on. Where it may send people back to, separated by commas
    Type: String
    Default: ""
    AllowedPattern: '^((?!http://(?!(localhost|127\.0\.0\.1|\[::1\])(:\d+)?([/,]|$)))[a-z][a-z0-9+.-]*:/[^\s,#]+(,(?!$)|$))*$'
    ConstraintDescription: must be URLs with no fragment, such as https://app.example.com/back or myapp://back, and http only on localhost
  HostedSignInPrefix:
    Description: The first label of the hosted page's host name. By default the stack's name and the account
    Type: String
    Default: ""
    AllowedPattern: '^((?!.*(aws|amazon|cognito))[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?)?$'
    ConstraintDescription: must be small letters, digits and hyphens, without aws, amazon or cognito
  PublicUrl:
    Description: Where people reach the API, for links in mail
    Type: String
    Default: ""
    AllowedPattern: '^(https?://\S*[^/\s])?$'
    ConstraintDescription: must be a URL with no slash at the end
  ProductName:
    Description: What mail calls your product
    Type: String
    Default: Fleetward
    AllowedPattern: '^[^<>&{}"\s][^<>&{}"\r\n\t]{0,59}$'
    ConstraintDescription: must be up to 60 characters on one line, with no quote, brace, <, > or &
  MailFrom:
    Description: The address that mail is sent from, through SES
    Type: String
    Default: ""
    AllowedPattern: '^([^@\s<>]+@[^@\s<>]+)?$'
    ConstraintDescription: must be a bare e-mail address
  MailIdentity:
    Description: The verified SES domain that covers MailFrom, unless the address itself is verified
    Type: String
    Default: ""
  AlarmEmail:
    Description: An address to tell when an alarm fires
    Type: String
    Default: ""
    AllowedPattern: '^([^@\s<>]+@[^@\s<>]+)?$'
    ConstraintDescription: must be a bare e-mail address
  RetentionDays:
    Description: How long device history is kept, counted from receipt
    Type: Number
    Default: 400
    MinValue: 1
  RequestTtlSeconds:
    Description: How long a request waits for approval
    Type: Number
    Default: 604800
    MinValue: 1
    MaxValue: 31000000  # a workflow cannot run for more than a year
  LogRetentionDays:
    Description: How long the functions' logs are kept
    Type: Number
    Default: 90
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 3653]
  RateLimit:
    Description: Requests a second that the gateway lets through to each route
    Type: Number
    Default: 200
    MinValue: 1
  BurstLimit:
    Description: Requests that the gateway lets through to each route in a burst
    Type: Number
    Default: 400
    MinValue: 1
  IngestConcurrency:
    Description: The most ingest functions that run at once for each of its two queues, so that a backlog cannot starve the API
    Type: Number
    Default: 10
    MinValue: 2
    MaxValue: 1000
  IngestBatchSize:
    Description: The most messages for one ingest function. 100 is cheaper for a busy fleet, but on a quiet queue a reading may then wait 20 seconds
    Type: Number
    Default: 10
    AllowedValues: [10, 100]
  DeliveryConcurrency:
    Description: The most functions that send to endpoints at once. One endpoint never holds more than one
    Type: Number
    Default: 20
    MinValue: 2
    MaxValue: 1000
  EventBus:
    Description: The name of an EventBridge bus in this account and region, which then gets what endpoints get
    Type: String
    Default: ""
    AllowedPattern: '^[A-Za-z0-9._-]{0,256}$'
    ConstraintDescription: must be the name of a bus, such as default
  EventBusTopics:
    Description: The topics for that bus, separated by commas
    Type: String
    Default: alert.raised,alert.cleared,device.offline,device.online,readings,audit
    AllowedPattern: '^((alert\.raised|alert\.cleared|device\.offline|device\.online|readings|audit)(,(?!$)|$))+$'
    ConstraintDescription: must be topics such as alert.raised,audit
  IotEndpoint:
    Description: The host that devices connect to. If it is empty, fleetward deploy looks it up
    Type: String
    Default: ""
    AllowedPattern: '^([A-Za-z0-9.-]+(:\d+)?)?$'
    ConstraintDescription: must be a bare host name, such as abc-ats.iot.eu-west-1.amazonaws.com
  EmulatorUrl:
    Description: Set by the sandbox. Leave it empty on AWS
    Type: String
    Default: ""
    AllowedPattern: '^(http://127\.0\.0\.1:\d+)?$'
    ConstraintDescription: must be empty, or on loopback

Conditions:
  Emulated: !Not [!Equals [!Ref EmulatorUrl, ""]]
  SendsMail: !Not [!Equals [!Ref MailFrom, ""]]
  HasMailIdentity: !Not [!Equals [!Ref MailIdentity, ""]]
  HasPublicUrl: !Not [!Equals [!Ref PublicUrl, ""]]
  HasCorsOrigins: !Not [!Equals [!Ref CorsOrigins, ""]]
  WaitsForBatches: !Not [!Equals [!Ref IngestBatchSize, "10"]]
  HasIotEndpoint: !Not [!Equals [!Ref IotEndpoint, ""]]
  HasExtraAppClients: !Not [!Equals [!Ref ExtraAppClients, ""]]
  HostsSignIn: !Not [!Equals [!Ref HostedSignInCallbacks, ""]]
  HasHostedSignInPrefix: !Not [!Equals [!Ref HostedSignInPrefix, ""]]
  HasEventBus: !Not [!Equals [!Ref EventBus, ""]]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]

Globals:
  Function:
    Environment:
      Variables:
        FLEETWARD_STACK: !Ref AWS::StackName
        FLEETWARD_TABLE: !Ref Table
        FLEETWARD_USER_POOL_ID: !Ref UserPool
        FLEETWARD_APP_CLIENT_ID: !Ref AppClient
        # Spelled out, because the state machine itself refers to one of the functions.
        FLEETWARD_STATE_MACHINE_ARN: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-approval
        FLEETWARD_INGEST_QUEUE_URL: !Ref IngestQueue
        FLEETWARD_FAIR_QUEUE_URL: !Ref FairQueue
        FLEETWARD_DELIVERY_QUEUE_URL: !Ref DeliveryQueue
        FLEETWARD_EVENT_BUS: !If [HasEventBus, !Ref EventBus, !Ref AWS::NoValue]
        FLEETWARD_BUS_TOPICS: !If [HasEventBus, !Ref EventBusTopics, !Ref AWS::NoValue]
        FLEETWARD_WEBHOOKS_TO_LOOPBACK: !If [Emulated, "true", !Ref AWS::NoValue]
        FLEETWARD_FILE_BUCKET: !Ref FileBucket
        FLEETWARD_IOT_HOST: !If [HasIotEndpoint, !Ref IotEndpoint, !Ref AWS::NoValue]
        FLEETWARD_READINGS_RULE: !Ref ReadingsRule
        FLEETWARD_IOT_POLICY: !Ref DevicePolicy
        FLEETWARD_REQUEST_TTL_SECONDS: !Ref RequestTtlSeconds
        FLEETWARD_RETENTION_DAYS: !Ref RetentionDays
        FLEETWARD_PRODUCT_NAME: !Ref ProductName
        FLEETWARD_MAIL_FROM: !If [SendsMail, !Ref MailFrom, !Ref AWS::NoValue]
        FLEETWARD_PUBLIC_URL: !If [HasPublicUrl, !Ref PublicUrl, !Ref AWS::NoValue]
        FLEETWARD_CORS_ORIGINS: !If [HasCorsOrigins, !Ref CorsOrigins, !Ref AWS::NoValue]
        FLEETWARD_ACCEPT_ACCESS_TOKENS: !Ref AcceptAccessTokens
        FLEETWARD_EXTRA_APP_CLIENTS: !If [HasExtraAppClients, !Ref ExtraAppClients, !Ref AWS::NoValue]
        FLEETWARD_HOSTED_SIGN_IN_URL: !If
          - HostsSignIn
          - !If [Emulated, !Ref EmulatorUrl, !Sub "https://${SignInDomain}.auth.${AWS::Region}.amazoncognito.com"]
          - !Ref AWS::NoValue
        FLEETWARD_COGNITO_URL: !If [Emulated, !Ref EmulatorUrl, !Ref AWS::NoValue]
        FLEETWARD_IOT_ENDPOINT: !If [Emulated, !Ref EmulatorUrl, !Ref AWS::NoValue]
        FLEETWARD_JWKS_URL:
          !If [Emulated, !Sub "${EmulatorUrl}/${UserPool}/.well-known/jwks.json", !Ref AWS::NoValue]

# One role for each function. tests/deploy/test_policies.py holds them to what the code calls.
Resources:
  ApiRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: &assumed-by-lambda
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}
      Policies:
        - PolicyName: api
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Sid: Log
                Effect: Allow
                Action: &log [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt ApiLogs.Arn
              - &use-the-table
                Sid: UseTheTable
                Effect: Allow
                Action:
                  - dynamodb:GetItem
                  - dynamodb:BatchGetItem
                  - dynamodb:Query
                  - dynamodb:ConditionCheckItem
                  - dynamodb:PutItem
                  - dynamodb:UpdateItem
                  - dynamodb:DeleteItem
                  - dynamodb:BatchWriteItem
                Resource: !GetAtt Table.Arn
              - &manage-accounts
                Sid: ManageAccounts
                Effect: Allow
                Action:
                  - cognito-idp:AdminCreateUser
                  - cognito-idp:AdminGetUser
                  - cognito-idp:AdminUpdateUserAttributes
                  - cognito-idp:AdminSetUserPassword
                  - cognito-idp:AdminSetUserMFAPreference  # these two clear a reopened account
                  - cognito-idp:AdminDeleteSoftwareToken
                  - cognito-idp:AdminDeleteUser  # frees an address that was only ever invited
                  - cognito-idp:AdminDisableUser
                  - cognito-idp:AdminEnableUser
                  - cognito-idp:AdminUserGlobalSignOut
                Resource: !GetAtt UserPool.Arn
              - &send-mail
                Sid: SendMail
                Effect: Allow
                Action: ses:SendEmail
                # SES also checks the recipient's identity while an account is in its sandbox, and
                # the sender's default configuration set if it has one.
                Resource:
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*
                Condition: {StringEqualsIfExists: {ses:FromAddress: !Ref MailFrom}}
              - &run-the-workflow
                Sid: RunTheWorkflow
                Effect: Allow
                Action: states:StartExecution
                Resource: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-approval
              - &wake-the-workflow
                Sid: WakeTheWorkflow
                Effect: Allow
                Action: states:SendTaskSuccess
                Resource: "*"  # this action takes no resource: the task token names the execution
              - &manage-things
                Sid: ManageThings
                Effect: Allow
                Action: [iot:CreateThing, iot:DeleteThing]
                Resource: !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:thing/${AWS::StackName}-*
              - &manage-certificates
                Sid: ManageCertificates
                Effect: Allow
                Action:
                  - iot:AttachPolicy
                  - iot:DetachPolicy
                  - iot:AttachThingPrincipal
                  - iot:DetachThingPrincipal
                  - iot:UpdateCertificate
                  - iot:DeleteCertificate
                Resource: !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:cert/*
              - Sid: IssueCertificates
                Effect: Allow
                Action: [iot:CreateKeysAndCertificate, iot:CreateCertificateFromCsr]
                Resource: "*"  # these actions take no resource
              - &find-the-broker
                Sid: FindTheBroker
                Effect: Allow
                Action: iot:DescribeEndpoint
                Resource: "*"  # this action takes no resource
              - &disconnect-things
                Sid: DisconnectThings
                Effect: Allow
                Action: iot:DeleteConnection
                Resource: !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:client/${AWS::StackName}-*
              - &send-commands
                Sid: SendCommands
                Effect: Allow
                Action: iot:Publish
                Resource: !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:topic/fleetward/${AWS::StackName}/*/commands
              - &simulate-and-replay
                Sid: SimulateAndReplay
                Effect: Allow
                Action: sqs:SendMessage
                Resource: !GetAtt IngestQueue.Arn
              - &queue-deliveries
                Sid: QueueDeliveries
                Effect: Allow
                Action: sqs:SendMessage
                Resource: !GetAtt DeliveryQueue.Arn
              - Sid: SignFileUrls
                Effect: Allow
                Action: [s3:GetObject, s3:PutObject]
                Resource: !Sub ${FileBucket.Arn}/*
              - &delete-files
                Sid: DeleteFiles
                Effect: Allow
                Action: s3:DeleteObject
                Resource: !Sub ${FileBucket.Arn}/*
              - &list-files
                Sid: ListFiles
                Effect: Allow
                Action: s3:ListBucket
                Resource: !GetAtt FileBucket.Arn

  SweeperRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: *assumed-by-lambda
      Policies:
        - PolicyName: sweeper
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - {Sid: Log, Effect: Allow, Action: *log, Resource: !GetAtt SweeperLogs.Arn}
              - *use-the-table
              - *manage-accounts
              - *send-mail
              - *run-the-workflow
              - *wake-the-workflow
              - *manage-things
              - *manage-certificates
              - *find-the-broker
              - *disconnect-things
              - *send-commands
              - *simulate-and-replay
              - *queue-deliveries
              # A command that it sends late carries a URL signed with this role.
              - {Sid: SignDownloads, Effect: Allow, Action: s3:GetObject, Resource: !Sub "${FileBucket.Arn}/*"}
              - *delete-files
              - *list-files

  ApprovalRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: *assumed-by-lambda
      Policies:
        - PolicyName: approval
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - {Sid: Log, Effect: Allow, Action: *log, Resource: !GetAtt ApprovalLogs.Arn}
              - *use-the-table
              - *send-mail
              - *run-the-workflow
              - *wake-the-workflow

  IngestRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: *assumed-by-lambda
      Policies:
        - PolicyName: ingest
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - {Sid: Log, Effect: Allow, Action: *log, Resource: !GetAtt IngestLogs.Arn}
              - Sid: TakeMessages
                Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:ChangeMessageVisibility, sqs:GetQueueAttributes]
                Resource: [!GetAtt IngestQueue.Arn, !GetAtt FairQueue.Arn]
              - {Sid: PassMessagesOn, Effect: Allow, Action: sqs:SendMessage, Resource: !GetAtt FairQueue.Arn}
              - *queue-deliveries
              - &read-the-table
                Sid: ReadTheTable
                Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query, dynamodb:ConditionCheckItem]
                Resource: !GetAtt Table.Arn
              # No decision reads these partitions, so a device's message cannot change access.
              - Sid: WriteDeviceData
                Effect: Allow
                Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:BatchWriteItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike: {dynamodb:LeadingKeys: ["alerts:*", "announced:*", "data:*", "fleet:*", "rejected:*", "watch:*"]}

  DelivererRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: *assumed-by-lambda
      Policies:
        - PolicyName: deliverer
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - {Sid: Log, Effect: Allow, Action: *log, Resource: !GetAtt DelivererLogs.Arn}
              - Sid: TakeMessages
                Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:ChangeMessageVisibility, sqs:GetQueueAttributes]
                Resource: !GetAtt DeliveryQueue.Arn
              - *queue-deliveries
              - *send-mail
              - Sid: PutOnTheBus
                Effect: Allow
                Action: events:PutEvents
                Resource: !Sub arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${EventBus}
              - *read-the-table
              # It talks to strangers' servers, so it can change neither access nor device data.
              - Sid: WriteDeliveries
                Effect: Allow
                Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:BatchWriteItem]
                Resource: !GetAtt Table.Arn
                Condition:
                  ForAllValues:StringLike: {dynamodb:LeadingKeys: ["announced:*", "deliveries:*"]}

  WorkflowRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: states.amazonaws.com}
            Action: sts:AssumeRole
            Condition: &from-this-account
              StringEqualsIfExists: {aws:SourceAccount: !Ref AWS::AccountId}
      Policies:
        - PolicyName: workflow
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - {Effect: Allow, Action: lambda:InvokeFunction, Resource: !GetAtt Approval.Arn}

  RuleRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: iot.amazonaws.com}
            Action: sts:AssumeRole
            Condition: *from-this-account
      Policies:
        - PolicyName: rule
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: [!GetAtt IngestQueue.Arn, !GetAtt FairQueue.Arn, !GetAtt RuleFailures.Arn]

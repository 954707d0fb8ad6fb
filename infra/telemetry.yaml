Resources:
  # Every device certificate gets this one policy. It confines each to its own thing's topics.
  DevicePolicy:
    Type: AWS::IoT::Policy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: iot:Connect
            Resource: !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:client/${!iot:Connection.Thing.ThingName}
            Condition: &attached
              Bool: {iot:Connection.Thing.IsAttached: "true"}
          - Effect: Allow
            Action: iot:Publish
            Resource:
              - !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:topic/fleetward/${AWS::StackName}/${!iot:Connection.Thing.ThingName}/readings
              - !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:topic/fleetward/${AWS::StackName}/${!iot:Connection.Thing.ThingName}/acks
              # Basic Ingest: straight to the rule, with no charge for the broker.
              - !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:topic/$aws/rules/${ReadingsRule}/fleetward/${AWS::StackName}/${!iot:Connection.Thing.ThingName}/readings
            Condition: *attached
          - Effect: Allow
            Action: iot:Subscribe
            Resource: !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:topicfilter/fleetward/${AWS::StackName}/${!iot:Connection.Thing.ThingName}/commands
            Condition: *attached
          - Effect: Allow
            Action: iot:Receive
            Resource: !Sub arn:${AWS::Partition}:iot:${AWS::Region}:${AWS::AccountId}:topic/fleetward/${AWS::StackName}/${!iot:Connection.Thing.ThingName}/commands
            Condition: *attached

  # The payload travels encoded, so nothing in it can pose as the sender's identity.
  ReadingsRule:
    Type: AWS::IoT::TopicRule
    Properties:
      TopicRulePayload:
        <<: &rule
          AwsIotSqlVersion: "2016-03-23"
          RuleDisabled: false
          ErrorAction:
            Sqs: {QueueUrl: !Ref RuleFailures, RoleArn: !GetAtt RuleRole.Arn, UseBase64: false}
        Actions:
          - Sqs: {QueueUrl: !Ref IngestQueue, RoleArn: !GetAtt RuleRole.Arn, UseBase64: false}
        Sql: !Sub >-
          SELECT encode(*, 'base64') AS payload, topic() AS topic, clientid() AS client_id,
          principal() AS principal, timestamp() AS received_at, newuuid() AS message_id
          FROM 'fleetward/${AWS::StackName}/+/readings'

  AcksRule:
    Type: AWS::IoT::TopicRule
    Properties:
      TopicRulePayload:
        <<: *rule
        Actions:
          - Sqs: {QueueUrl: !Ref FairQueue, RoleArn: !GetAtt RuleRole.Arn, UseBase64: false}
        Sql: !Sub >-
          SELECT encode(*, 'base64') AS payload, topic() AS topic, clientid() AS client_id,
          principal() AS principal, timestamp() AS received_at, newuuid() AS message_id
          FROM 'fleetward/${AWS::StackName}/+/acks'

  IngestQueue: &waiting-for-ingest
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 604800
      VisibilityTimeout: 361  # six times the function's timeout, plus the batching window
      RedrivePolicy:
        deadLetterTargetArn: !GetAtt IngestDeadLetters.Arn
        maxReceiveCount: 8

  # Acknowledgements, and what ingest passes on: floods, and messages that it had no time for. Those
  # name their tenant as their message group, so SQS serves the quiet tenants first.
  FairQueue: *waiting-for-ingest

  IngestDeadLetters: &kept-for-a-fortnight
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600

  # Apart from the dead letters, because these are IoT's error reports and cannot be redriven.
  RuleFailures: *kept-for-a-fortnight

  Ingest:
    Properties:
      Role: !GetAtt IngestRole.Arn
      LoggingConfig: {LogGroup: !Ref IngestLogs}

  IngestTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref Ingest
      EventSourceArn: !GetAtt IngestQueue.Arn
      BatchSize: !Ref IngestBatchSize
      # Lambda requires a window above 10, and with any window it may wait 20 seconds.
      MaximumBatchingWindowInSeconds: !If [WaitsForBatches, 1, 0]
      FunctionResponseTypes: [ReportBatchItemFailures]
      ScalingConfig: {MaximumConcurrency: !Ref IngestConcurrency}

  FairTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref Ingest
      EventSourceArn: !GetAtt FairQueue.Arn
      BatchSize: 10
      FunctionResponseTypes: [ReportBatchItemFailures]
      ScalingConfig: {MaximumConcurrency: !Ref IngestConcurrency}

  IngestLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

Outputs:
  IngestQueueUrl: {Value: !Ref IngestQueue}
  IngestDeadLettersUrl: {Value: !Ref IngestDeadLetters}
  RuleFailuresUrl: {Value: !Ref RuleFailures}

Resources:
  # Its messages name their tenant as their message group, so SQS serves the quiet tenants first.
  DeliveryQueue:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 604800
      # How long a dead function's work waits. Twice its timeout is enough, since a repeat is safe.
      VisibilityTimeout: 120
      RedrivePolicy:
        deadLetterTargetArn: !GetAtt DeliveryDeadLetters.Arn
        maxReceiveCount: 30

  DeliveryDeadLetters:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600

  Deliverer:
    Properties:
      Role: !GetAtt DelivererRole.Arn
      LoggingConfig: {LogGroup: !Ref DelivererLogs}

  DeliveryTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref Deliverer
      EventSourceArn: !GetAtt DeliveryQueue.Arn
      BatchSize: 1  # or a slow endpoint would hold up those that share its batch
      FunctionResponseTypes: [ReportBatchItemFailures]
      ScalingConfig: {MaximumConcurrency: !Ref DeliveryConcurrency}

  DelivererLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

Outputs:
  DeliveryDeadLettersUrl: {Value: !Ref DeliveryDeadLetters}

Resources:
  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties: {TopicArn: !Ref AlarmTopic, Protocol: email, Endpoint: !Ref AlarmEmail}

  ApiErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: &above-zero
        Statistic: Sum
        Period: 300
        EvaluationPeriods: 1
        ComparisonOperator: GreaterThanThreshold
        Threshold: 0
        TreatMissingData: notBreaching
        AlarmActions: [!Ref AlarmTopic]
      AlarmDescription: The API answered 5xx more than five times in five minutes. See its log.
      Namespace: AWS/ApiGateway
      MetricName: 5XXError
      Dimensions: [{Name: ApiName, Value: !Ref AWS::StackName}]
      Threshold: 5

  ApiThrottledAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: Lambda turned API requests away. Raise the account's concurrency quota.
      Namespace: AWS/Lambda
      MetricName: Throttles
      Dimensions: [{Name: FunctionName, Value: !Ref APIHandler}]

  IngestBacklogAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: A device's message has waited 15 minutes. See the ingest log, or raise IngestConcurrency.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt IngestQueue.QueueName}]
      Statistic: Maximum
      Threshold: 900

  FairBacklogAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: A flood's message, or an acknowledgement, has waited 15 minutes. The ingest log names the flood's sender.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt FairQueue.QueueName}]
      Statistic: Maximum
      Threshold: 900

  DeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: Messages could not be stored. Mend the cause and redrive them within 14 days.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt IngestDeadLetters.QueueName}]
      Statistic: Maximum

  RuleFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: IoT Core could not queue messages. Each report holds the reason and the message.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt RuleFailures.QueueName}]
      Statistic: Maximum

  DeliveryBacklogAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: Work for endpoints has waited 30 minutes. See the deliverer's log, or raise DeliveryConcurrency.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt DeliveryQueue.QueueName}]
      Statistic: Maximum
      Threshold: 1800  # its messages may be delayed by 15 minutes on purpose

  DeliveryDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: The deliverer kept failing. Mend the cause and redrive its messages.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeliveryDeadLetters.QueueName}]
      Statistic: Maximum

  BusRefusingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: EventBridge refused events. They are tried again for a day. See the deliverer's log.
      Namespace: Fleetward
      MetricName: BusEventsRefused
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]

  WorkflowFailedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: An approval workflow failed. See the execution, and the approval log.
      Namespace: AWS/States
      MetricName: ExecutionsFailed
      Dimensions: [{Name: StateMachineArn, Value: !Ref ApprovalWorkflow}]

  IntentsFailingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: Work in Cognito, IoT, SES, S3 or Step Functions failed again. See the sweeper's log.
      Namespace: Fleetward
      MetricName: IntentsFailed
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]

  SweeperSilentAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *above-zero
      AlarmDescription: The sweeper has not finished a run for 15 minutes, so unfinished work is waiting.
      Namespace: Fleetward
      MetricName: IntentsSwept
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]
      Statistic: SampleCount
      EvaluationPeriods: 3
      ComparisonOperator: LessThanOrEqualToThreshold
      TreatMissingData: breaching

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      # Dashboards share one namespace across regions.
      DashboardName: !Sub ${AWS::StackName}-${AWS::Region}
      DashboardBody:
        Fn::Sub: !File dashboard.json

Outputs:
  AlarmTopicArn: {Value: !Ref AlarmTopic}

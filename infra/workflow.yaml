Resources:
  ApprovalWorkflow:
    Type: AWS::StepFunctions::StateMachine
    Properties:
      StateMachineName: !Sub ${AWS::StackName}-approval
      StateMachineType: STANDARD
      RoleArn: !GetAtt WorkflowRole.Arn
      DefinitionString: !File approval.asl.json
      DefinitionSubstitutions:
        ApprovalFunctionArn: !GetAtt Approval.Arn

  Approval:
    Properties:
      Role: !GetAtt ApprovalRole.Arn
      LoggingConfig: {LogGroup: !Ref ApprovalLogs}

  ApprovalLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  Sweeper:
    Properties:
      Role: !GetAtt SweeperRole.Arn
      LoggingConfig: {LogGroup: !Ref SweeperLogs}
      # The next minute's run is the retry.
      EventInvokeConfig: {MaximumRetryAttempts: 0, MaximumEventAgeInSeconds: 60}
      Events:
        EveryMinute:
          Type: Schedule
          Properties: {Schedule: rate(1 minute)}

  SweeperLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

Outputs:
  ApprovalWorkflowArn: {Value: !Ref ApprovalWorkflow}

Resources:
  UserPool:
    Type: AWS::Cognito::UserPool
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      UserPoolName: !Ref AWS::StackName
      DeletionProtection: ACTIVE
      UsernameAttributes: [email]
      UsernameConfiguration: {CaseSensitive: false}  # cannot be changed once the pool exists
      AutoVerifiedAttributes: [email]
      UserAttributeUpdateSettings: {AttributesRequireVerificationBeforeUpdate: [email]}
      AdminCreateUserConfig: {AllowAdminCreateUserOnly: true}
      AccountRecoverySetting:
        RecoveryMechanisms: [{Name: verified_email, Priority: 1}]
      MfaConfiguration: OPTIONAL
      EnabledMfas: [SOFTWARE_TOKEN_MFA]
      Policies:
        PasswordPolicy:
          MinimumLength: 12
          RequireLowercase: false
          RequireUppercase: false
          RequireNumbers: false
          RequireSymbols: false
          TemporaryPasswordValidityDays: 7
      # Cognito's own mailer stops at 50 messages a day.
      EmailConfiguration: !If
        - SendsMail
        - EmailSendingAccount: DEVELOPER
          From: !Ref MailFrom
          SourceArn: !Sub
            - arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/${Identity}
            - Identity: !If [HasMailIdentity, !Ref MailIdentity, !Ref MailFrom]
        - EmailSendingAccount: COGNITO_DEFAULT

  AppClient:
    Type: AWS::Cognito::UserPoolClient
    Properties:
      UserPoolId: !Ref UserPool
      GenerateSecret: false
      ExplicitAuthFlows: [ALLOW_USER_PASSWORD_AUTH, ALLOW_USER_SRP_AUTH, ALLOW_REFRESH_TOKEN_AUTH]
      PreventUserExistenceErrors: ENABLED
      EnableTokenRevocation: true
      # An empty list would mean every attribute. Addresses change only through the API.
      WriteAttributes: [locale]
      IdTokenValidity: 1
      AccessTokenValidity: 1
      RefreshTokenValidity: 30
      TokenValidityUnits: {IdToken: hours, AccessToken: hours, RefreshToken: days}

Outputs:
  UserPoolId: {Value: !Ref UserPool}
  AppClientId: {Value: !Ref AppClient}

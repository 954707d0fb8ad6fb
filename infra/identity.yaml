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
      # Cognito sends its mail as HTML.
      AdminCreateUserConfig:
        AllowAdminCreateUserOnly: true
        # Only for a stack with no MailFrom. Otherwise the service writes, and names the inviter.
        InviteMessageTemplate:
          EmailSubject: !Sub Your temporary password for ${ProductName}
          EmailMessage: !Sub |
            <p>You are invited to ${ProductName}.</p>
            <p>Your temporary password, which replaces any earlier one:</p>
            <p>{####}</p>
            <p>Sign in with it as {username}, and choose your own:</p>
            <p>${PublicUrl}/console</p>
            <p>It works for seven days. After that, ask for a new one on the sign-in page.</p>
      VerificationMessageTemplate:
        DefaultEmailOption: CONFIRM_WITH_CODE
        EmailSubject: !Sub Your code for ${ProductName}
        EmailMessage: !Sub |
          <p>To set a new password for ${ProductName}, enter this code where you asked for it:</p>
          <p>{####}</p>
          <p>If you did not ask, ignore this, and give the code to nobody. You sign in at:</p>
          <p>${PublicUrl}/console</p>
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
      AuthSessionValidity: 15  # minutes for choosing a first password: the most that Cognito allows
      # An empty list would mean every attribute. Addresses change only through the API.
      WriteAttributes: [locale]
      IdTokenValidity: 1
      AccessTokenValidity: 1
      RefreshTokenValidity: 30
      TokenValidityUnits: {IdToken: hours, AccessToken: hours, RefreshToken: days}
      # Only the code flow: the implicit one would put tokens in URLs.
      AllowedOAuthFlowsUserPoolClient: !If [HostsSignIn, true, false]
      AllowedOAuthFlows: !If [HostsSignIn, [code], !Ref AWS::NoValue]
      AllowedOAuthScopes: !If [HostsSignIn, [openid, email, profile], !Ref AWS::NoValue]
      SupportedIdentityProviders: !If [HostsSignIn, [COGNITO], !Ref AWS::NoValue]
      CallbackURLs: &callbacks
        !If [HostsSignIn, !Split [",", !Ref HostedSignInCallbacks], !Ref AWS::NoValue]
      LogoutURLs: *callbacks

  SignInDomain:
    Type: AWS::Cognito::UserPoolDomain
    Condition: HostsSignIn
    Properties:
      UserPoolId: !Ref UserPool
      Domain:
        !If [HasHostedSignInPrefix, !Ref HostedSignInPrefix, !Sub "${AWS::StackName}-${AWS::AccountId}"]

Outputs:
  UserPoolId: {Value: !Ref UserPool}
  AppClientId: {Value: !Ref AppClient}

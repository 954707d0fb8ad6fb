Resources:
  APIHandler:
    Properties:
      Role: !GetAtt ApiRole.Arn
      LoggingConfig: {LogGroup: !Ref ApiLogs}

  ApiLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  RestAPI:
    Properties:
      Name: !Ref AWS::StackName
      OpenApiVersion: "2.0"  # without it, SAM publishes a second stage named "Stage"
      MethodSettings:
        - ResourcePath: /*
          HttpMethod: "*"
          ThrottlingRateLimit: !Ref RateLimit
          ThrottlingBurstLimit: !Ref BurstLimit
      DefinitionBody:
        # Given an unknown route and an Authorization header, the gateway would read the bearer
        # token as a bad AWS signature, and answer 403. So the function answers instead.
        paths:
          /{proxy+}:
            get: &unknown-route
              parameters: [{name: proxy, in: path, required: true, type: string}]
              responses: {}
              x-amazon-apigateway-integration:
                type: aws_proxy
                httpMethod: POST
                uri: !Sub arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${APIHandler.Arn}/invocations
            head: *unknown-route
            post: *unknown-route
            put: *unknown-route
            patch: *unknown-route
            delete: *unknown-route
        # The gateway's own errors, as problems that a browser may read. The gateway cannot compare
        # origins, so it repeats the caller's. These replies hold nothing about anyone.
        x-amazon-apigateway-gateway-responses:
          DEFAULT_4XX:
            responseParameters: &headers
              gatewayresponse.header.Access-Control-Allow-Origin: method.request.header.Origin
              gatewayresponse.header.Vary: "'Origin'"
              gatewayresponse.header.Content-Type: "'application/problem+json'"
            responseTemplates:
              application/json: '{"type":"about:blank","title":"Bad Request","code":"gateway_refused","detail":$context.error.messageString,"request_id":"$context.requestId"}'
          DEFAULT_5XX:
            responseParameters: *headers
            responseTemplates:
              application/json: '{"type":"about:blank","title":"Service Unavailable","code":"unavailable","detail":$context.error.messageString,"request_id":"$context.requestId"}'
          THROTTLED:
            statusCode: "429"
            responseParameters: *headers
            responseTemplates:
              application/json: '{"type":"about:blank","title":"Too Many Requests","status":429,"code":"rate_limited","detail":"Too many requests. Try again shortly.","request_id":"$context.requestId"}'
          # For what /{proxy+} leaves out. Left alone it is a 403, which reads as a refusal.
          MISSING_AUTHENTICATION_TOKEN:
            statusCode: "404"
            responseParameters: *headers
            responseTemplates:
              application/json: '{"type":"about:blank","title":"Not Found","status":404,"code":"unknown_route","detail":"There is no such route.","request_id":"$context.requestId"}'

# A haulier's drivers may see the chillers on their own truck, and nothing at the depot.
tenants:
  haulage: {}
  north-depot: {parent: haulage, kind: site}
  competitor: {}
devices:
  truck-7: {tenant: north-depot, blueprint: truck}
  chiller-a: {parent: truck-7, blueprint: chiller}
  probe: {parent: chiller-a, blueprint: probe}
  truck-8: {tenant: north-depot, blueprint: truck}
  chiller-b: {parent: truck-8, blueprint: chiller}
  spare-chiller: {tenant: north-depot, blueprint: chiller}
roles:
  driver: [device:view, device:readData/chiller@truck]
  fitter: [device:create/chiller@truck, device:updateAnyData/chiller, custom:order-parts]
grants:
  - {user: manager, scope: "tenant:haulage", role: company-admin}
  - {user: rival, scope: "tenant:competitor", role: company-admin}
  - {user: driver, scope: "tenant:north-depot", role: member}
  - {user: driver, scope: "device:truck-7", role: driver}
  - {user: fitter, scope: "tenant:north-depot", role: fitter, expires_at: "2027-04-01T00:00:00Z"}
  - {user: former, scope: "tenant:north-depot", role: end-user}
suspended:
  - {user: former, tenant: haulage}
now: "2027-03-01T00:00:00Z"
checks:
  - {user: driver, permission: device:readData, resource: "device:chiller-a", allowed: true}
  - {user: driver, permission: device:readData, resource: "device:probe", allowed: false}
  - {user: driver, permission: device:readData, resource: "device:chiller-b", allowed: false}
  - {user: fitter, permission: device:create, resource: "device:truck-8", blueprint: chiller, allowed: true}
  - {user: fitter, permission: device:create, resource: "tenant:north-depot", blueprint: chiller, allowed: false}
  - {user: fitter, permission: device:updateData, resource: "device:spare-chiller", allowed: true}
  - {user: fitter, permission: custom:order-parts, resource: "tenant:north-depot", allowed: true}
  - {user: fitter, permission: custom:order-parts, resource: "tenant:north-depot", at: "2027-04-01T00:00:00Z", allowed: false}
  - {user: former, permission: device:read, resource: "device:truck-7", allowed: false}
  - {user: rival, permission: device:read, resource: "device:truck-7", allowed: false}
lists:
  - {user: driver, permission: device:list, devices: [truck-7, chiller-a, probe]}
  - {user: manager, permission: tenant:read, tenants: [haulage, north-depot]}
  - {permission: device:readData, resource: "device:chiller-a", users: [manager, driver]}
  - {user: fitter, permission: device:updateData, at: "2027-05-01T00:00:00Z", devices: []}

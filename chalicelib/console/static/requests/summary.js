// A request in a few words.

const TITLES = {
  "role.create": (role) => `Create the role ${role}`,
  "role.update": (role) => `Change the role ${role}`,
  "role.delete": (role) => `Delete the role ${role}`,
  "role.restore": (role) => `Restore the role ${role}`,
  "grant.set": () => "Change own access",
  "grant.remove": () => "Give up a device grant",
};

export const titleOf = ({ action, role_name }) => TITLES[action](role_name);

export function requesterOf({ requester, requester_name, requester_email }) {
  return { principal: requester, name: requester_name, email: requester_email };
}

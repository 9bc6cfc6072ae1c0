// Addresses and prefixes as text.

const padded = (number, digits) => String(number).padStart(digits, "0");

const OCTET_BITS = Array.from({length: 256}, (_, octet) => padded(octet.toString(2), 8));

/** Sorts as the address's 16 octets do, with IPv4 in its mapped form. */
function addressKey(ip) {
  const asHex = (quad) => quad.split(".").map((octet) => padded(Number(octet).toString(16), 2)).join("");
  const full = ip.includes(":") ? ip : `::ffff:${ip}`;
  const [head, tail = ""] = full.split("::").map((half) =>
    half.split(":").map((group) => (group.includes(".") ? asHex(group) : padded(group, 4))).join(""));
  return head + padded(tail, 32 - head.length);
}

/** Whether the text is a whole address, with or without a length. */
function isPrefix(text) {
  const [, address, length = 0] = /^([0-9a-f:.]+)(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  if (!address) return false;
  if (address.includes(":")) return length <= 128 && URL.canParse(`http://[${address}]`);
  const octets = address.split(".");
  return length <= 32 && octets.length === 4 && octets.every((octet) => /^(0|[1-9]\d{0,2})$/.test(octet) && octet <= 255);
}

/** The prefix by which a route is found. A VPN route's follows its distinguisher, and an EVPN or flowspec route has none. */
function searchablePrefix(route) {
  const [, distinguisher, prefix, length] = /^(\d\S* )?([0-9a-f:.]+\/(\d+))$/.exec(route) ?? [];
  return distinguisher && length > 64 ? undefined : prefix;
}

/** The prefix as a family letter and its bits, so that one covers another if it is the start of it. */
function prefixBits(text) {
  const [address, length] = text.toLowerCase().split("/");
  const octets = address.includes(":") ? addressKey(address).match(/../g).map((hex) => parseInt(hex, 16)) : address.split(".");
  const bits = octets.map((octet) => OCTET_BITS[octet]).join("");
  return (address.includes(":") ? "b" : "a") + bits.slice(0, length);
}

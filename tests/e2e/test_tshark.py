"""ectap and Wireshark's dissector read the same fields from generated communities."""

import json
import random
import subprocess
from collections import Counter
from xml.etree import ElementTree

import pytest
from harness import run
from wire import Capture, Router

# tshark's name for a field, less "bgp.ext_com", and the names that ectap has for it.
FIELDS = {
    ".value_as2": ["asn", "id"],
    ".value_as4": ["asn"],
    ".value_IP4": ["address"],
    ".value_an2": ["local_admin", "code"],
    ".value_an4": ["local_admin"],
    ".value_link_bw": ["bytes_per_second"],
    ".tunnel_type": ["tunnel_type"],
    ".value_ospf_rtype.area": ["area"],
    ".value_ospf_rtype.type": ["route_type"],
    ".value_ospf_rtype.options": ["options"],
    ".value_ospf_rtype.options.mt": ["type_2_metric"],
    ".value_ospf_rid": ["router_id"],
    ".value_fs_dscp": ["dscp"],
    "_flow.rate_limit": ["bytes_per_second", "packets_per_second"],
    "_flow.sample": ["sample"],
    "_flow.traff_act": ["terminal"],
    "_l2.encaps_type": ["encapsulation"],
    "_l2.c_flags": ["flags"],
    "_l2.flag_c": ["control_word"],
    "_l2.flag_s": ["sequenced"],
    "_l2.l2_mtu": ["mtu"],
    "_l2.esi_label_flag": ["single_active"],
    "_evpn.mmac.flags": ["flags"],
    "_evpn.mmac.flags.sticky": ["sticky"],
    "_evpn.mmac.seq": ["sequence"],
    "_evpn.esi.rt": ["mac"],
    "_evpn.esi.router_mac": ["mac"],
    "_evpn.l2attr.flags": ["flags"],
    "_evpn.l2attr.flag_c": ["control_word"],
    "_evpn.l2attr.flag_p": ["primary"],
    "_evpn.l2attr.flag_b": ["backup"],
    "_evpn.l2attr.l2_mtu": ["mtu"],
    "_evpn.etree.flags": ["flags"],
    "_evpn.etree.flag_l": ["leaf"],
    "_cost.poi": ["insertion_point"],
    "_cost.cid": ["id"],
    "_cost.cid.use": ["replace"],
    "_cost.cost": ["cost"],
}
TYPES_WITH_SUB_TYPES = (0x00, 0x01, 0x02, 0x03, 0x06, 0x40, 0x41, 0x42, 0x43, 0x80, 0x81, 0x82)
PER_UPDATE = 40


def generated_values():
    """Every type octet, and many values of each low sub-type, where the layouts are."""
    chance = random.Random(1)
    codes = [(kind, chance.randrange(256)) for kind in range(256)]
    codes += [(kind, sub_type) for kind in TYPES_WITH_SUB_TYPES for sub_type in range(0x16)] * 16
    return [bytes(code) + chance.randbytes(6) for code in codes]


def tshark_communities(path):
    """For each community, its fields by name."""
    pdml = subprocess.run(["tshark", "-n", "-r", path, "-T", "pdml", "-J", "bgp"], capture_output=True, check=True)
    entries = ElementTree.fromstring(pdml.stdout).iterfind(".//field[@name='bgp.ext_community']")
    return [{field.get("name").removeprefix("bgp.ext_com"): field.get("show") for field in entry.iter("field")}
            for entry in entries]


def agree(ours, theirs):
    if isinstance(ours, float):
        return float(theirs) == pytest.approx(ours, rel=1e-5, abs=0)  # tshark prints six digits.
    if isinstance(ours, int):
        return ours == int({"True": "1", "False": "0"}.get(theirs, theirs), 0)
    return ours == theirs


def test_fields_agree_with_tshark(ectap, tmp_path):
    values = generated_values()
    capture = Capture()
    session = capture.session(Router("192.0.2.1", 64496), Router("192.0.2.2", 64497))
    for start in range(0, len(values), PER_UPDATE):
        session.announce("203.0.113.0/24", values[start : start + PER_UPDATE])
    path = capture.write(tmp_path / "communities.pcap")

    decoded = [value for line in run(ectap, "dump", path).stdout.splitlines() for value in json.loads(line)["communities"]]
    assert [value["hex"] for value in decoded] == [value.hex() for value in values]

    compared = Counter()
    differences = []
    for ours, theirs in zip(decoded, tshark_communities(path), strict=True):
        assert agree(not ours["transitive"], theirs[".type.tran"]), ours
        for field in theirs.keys() & FIELDS.keys():
            for name in ours["fields"].keys() & FIELDS[field]:
                compared[field] += 1
                if not agree(ours["fields"][name], theirs[field]):
                    differences.append((ours["hex"], name, ours["fields"][name], theirs[field]))
    assert differences == []
    assert compared.keys() == FIELDS.keys()

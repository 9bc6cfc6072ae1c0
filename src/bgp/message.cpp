#include "ectap/bgp/message.hpp"

namespace ectap::bgp {

std::string_view describe(Damage damage) noexcept {
    switch (damage) {
    case Damage::none:
        break;
    case Damage::header:
        return "Where a message should start there is no marker, or a length under 19";
    case Damage::type_or_length:
        return "The message type does not exist, or cannot have this length";
    case Damage::too_long:
        return "The message is longer than 4,096 octets, and the receiver did not offer extended messages";
    case Damage::open:
        return "The optional parameters of the OPEN do not fit their lengths";
    case Damage::section_lengths:
        return "The withdrawn routes and the attributes are longer than the UPDATE";
    case Damage::attribute_overrun:
        return "The last attribute runs past the total attribute length";
    case Damage::repeated_multiprotocol:
        return "MP_REACH_NLRI or MP_UNREACH_NLRI occurs twice";
    case Damage::multiprotocol:
        return "MP_REACH_NLRI or MP_UNREACH_NLRI is too short for its own fields";
    case Damage::routes:
        return "A route is too long for its family, or runs past the end of its list";
    case Damage::attribute_without_routes:
        return "An extended communities attribute is malformed in an UPDATE that announces no route";
    }
    return {};
}

bool length_fits_type(MessageType type, std::size_t length) noexcept {
    switch (type) {
    case MessageType::open:
        return length >= 29 && length <= classic_message_limit;
    case MessageType::update:
    case MessageType::route_refresh:
    case MessageType::old_route_refresh:
        return length >= 23;
    case MessageType::notification:
        return length >= 21;
    case MessageType::keepalive:
        return length == header_size;
    case MessageType::capability:
        return length > header_size;
    }
    return false;
}

}  // namespace ectap::bgp

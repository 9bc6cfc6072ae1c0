// JSON into nodes. It goes through nlohmann's event interface, since its tree keeps no line numbers.
#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "config/node.hpp"

namespace ectap::config {
namespace {

using Json = nlohmann::json;

class TreeBuilder final : public Json::json_sax_t {
public:
    TreeBuilder(const std::string& text, const std::string& name)
        : text_(text), stream_(text), root_{.file = std::make_shared<const std::string>(name)} {}

    [[nodiscard]] Node build() && {
        Json::sax_parse(stream_, this);
        return std::move(root_);
    }

    bool null() override { return add(Node::Type::null, {}); }
    bool boolean(bool value) override { return add(Node::Type::bare, value ? "true" : "false"); }
    bool number_integer(std::int64_t value) override { return add(Node::Type::bare, std::to_string(value)); }
    bool number_unsigned(std::uint64_t value) override {
        return add(Node::Type::bare, std::to_string(value));
    }
    bool number_float(double /*value*/, const std::string& text) override {
        return add(Node::Type::bare, text);
    }
    bool string(std::string& value) override { return add(Node::Type::string, value); }
    bool binary(binary_t& /*value*/) override { return false; }
    bool start_object(std::size_t /*size*/) override { return add(Node::Type::table, {}); }
    bool start_array(std::size_t /*size*/) override { return add(Node::Type::list, {}); }
    bool end_object() override { return end_array(); }
    bool end_array() override {
        open_.pop_back();
        return true;
    }
    bool key(std::string& name) override {
        key_ = name;
        return true;
    }

    bool parse_error(std::size_t /*at*/, const std::string& /*token*/,
                     const Json::exception& error) override {
        // The text reads "[code] parse error at PLACE: CAUSE; last read: TOKEN".
        std::string_view cause = error.what();
        cause = cause.substr(0, cause.find("; last read"));
        cause.remove_prefix(cause.find(": ") == std::string_view::npos ? 0 : cause.find(": ") + 2);
        if (cause.ends_with("invalid literal")) {
            cause = "found bare text, such as a comment, NaN or a word without double quotes";
        }
        const bool markup =
            text_.find('<') != std::string_view::npos && text_.find('<') == text_.find_first_not_of(" \t\n");
        root_.line = line();
        root_.fail(markup ? "this is HTML or XML, not JSON; did the download fail?"
                          : "not valid JSON: " + std::string{cause});
    }

private:
    /// The line of the token just read. The parser may have looked one character past it.
    std::size_t line() {
        const auto read =
            static_cast<std::size_t>(stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
        for (; counted_ + 1 < read; ++counted_) {
            line_ += text_[counted_] == '\n' ? 1U : 0U;
        }
        return line_;
    }

    bool add(Node::Type type, std::string scalar) {
        Node& node = open_.empty() ? root_ : open_.back()->add(std::exchange(key_, {}), line());
        node.type = type;
        node.scalar = std::move(scalar);
        if (type == Node::Type::table || type == Node::Type::list) {
            open_.push_back(&node);
        }
        if (open_.size() > Node::deepest) {
            node.fail("nested too deeply");
        }
        return true;
    }

    std::string_view text_;
    std::istringstream stream_;
    Node root_;
    std::vector<Node*> open_;  ///< Only the last one grows, so none of them moves.
    std::string key_;
    std::size_t counted_ = 0;
    std::size_t line_ = 1;
};

}  // namespace

Node parse_json(const std::string& text, const std::string& name) { return TreeBuilder{text, name}.build(); }

}  // namespace ectap::config

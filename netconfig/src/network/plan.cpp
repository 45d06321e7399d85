#include "network/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "network/registered_names.hpp"

namespace tram::detail {
namespace {

void remember(KnownTables* known, const std::vector<std::uint16_t>& table) {
  constexpr std::size_t most = 4;
  if (!known) return;
  known->push_front(table);
  if (known->size() > most) known->pop_back();
}

/// The function's own name, without namespaces or template arguments.
std::string function_name(std::string_view signature) {
  constexpr std::string_view lead = "Function = ";
  constexpr std::string_view deputy = "OnBehalfOf<";
  if (signature.find(lead) == std::string_view::npos) return "process";
  const std::string_view mark = signature.find(deputy) == std::string_view::npos ? lead : deputy;
  std::string name;
  int depth = 0;
  for (const char c : signature.substr(signature.find(mark) + mark.size())) {
    if (c == '<' || c == '(' || c == '{') ++depth;
    if (depth == 0 && (c == ';' || c == ',')) break;
    if (depth == 0 && c == ':') name.clear();
    if (depth == 0 && c != ':' && c != '&' && c != ' ') name += c;
    if (c == '>' || c == ')' || c == '}') --depth;
  }
  return name.empty() ? "lambda" : name;
}

bool is_own_function(std::string_view signature) {
  const std::string_view mark = signature.find("OnBehalfOf<") == std::string_view::npos ? "Function = " : "OnBehalfOf<";
  signature.remove_prefix(std::min(signature.find(mark) + mark.size(), signature.size()));
  if (signature.starts_with('&')) signature.remove_prefix(1);
  return signature.starts_with("tram::");
}

}  // namespace

std::uint32_t register_entry(const char* name, const char* signature, ReadCall read) {
  return entry_registry().add(name, {function_name(signature), read, is_own_function(signature)});
}

const EntryInfo& entry_info(std::uint32_t entry) { return entry_registry().at(entry); }

const Array& Plan::array_of(int address) const {
  return *std::prev(std::ranges::upper_bound(arrays, address, {}, &Array::first));
}

ChannelSpec Plan::spec(const ChannelKey& key) const {
  if (key.family == 0) return singles.at(key.from).spec;
  return {families.at(key.family - 1).capacity, {1, 1}, worker_of(key.to), worker_of(key.from)};
}

std::string Plan::given_name(const ChannelKey& key) const {
  if (key.family == 0) return singles.at(key.from).name;
  const Family& family = families.at(key.family - 1);
  const Topology& array = arrays.front().topology;
  const auto from = static_cast<int>(key.from);
  const auto to = static_cast<int>(key.to);
  if (!family.has_directions || std::max(from, to) >= array.size()) return family.name;
  return family.name + (array.row(from) == array.row(to)         ? " along a row"
                        : array.column(from) == array.column(to) ? " down a column"
                                                                 : " across the grid");
}

std::string Plan::name(const ChannelKey& key) const {
  if (key.family == 0) return fmt::format("\"{}\"", given_name(key));
  const auto place = [&](std::uint32_t at) { return at == workers.size() ? "the driver" : std::to_string(at); };
  return fmt::format("\"{}\" from {} to {}", given_name(key), place(key.from), place(key.to));
}

Packet Plan::encode_for(int worker, KnownTables* known) const {
  Writer writer = Wire::writer();
  writer.write(arrays);
  const auto table = known ? std::ranges::find(*known, workers) - known->begin() : -1;
  const bool is_known = known && table < std::ssize(*known);
  writer.write<std::int8_t>(is_known ? table : -1);
  if (!is_known) writer.write(workers);
  if (!is_known) remember(known, workers);
  writer.write(families);
  writer.write(stack_bytes);
  writer.write<std::uint64_t>(singles.size());
  for (const Single& single : singles) {
    writer.write(single.name);
    writer.write(single.type);
    writer.write_bytes(&single.spec, sizeof single.spec);
  }
  writer.write<std::uint64_t>(placements.size());
  for (const Placement& placement : placements) {
    writer.write(std::tuple(placement.entry, placement.first, placement.count));
    writer.write(placement.moved_ends);
    const bool needed = placement.count > 1 || workers[placement.first] == worker;
    writer.write<std::uint64_t>(needed ? Wire::remaining(Wire::reader(placement.arguments)) : 0);
    if (!needed) continue;
    for (const Segment& segment : placement.arguments) writer.write_bytes(segment.data, segment.size);
  }
  return Wire::finish(writer);
}

Plan Plan::decode(const Packet& packet, KnownTables* known) {
  Reader reader = Wire::reader(packet);
  Plan plan;
  plan.arrays = reader.read<decltype(arrays)>();
  const auto table = reader.read<std::int8_t>();
  plan.workers = known && table >= 0 ? known->at(table) : reader.read<decltype(workers)>();
  if (table < 0) remember(known, plan.workers);
  plan.families = reader.read<decltype(families)>();
  plan.stack_bytes = reader.read<std::uint64_t>();
  for (auto left = reader.read<std::uint64_t>(); left > 0; --left) {
    plan.singles.push_back({reader.read<std::string>(), reader.read<std::uint16_t>()});
    reader.read_bytes(&plan.singles.back().spec, sizeof(ChannelSpec));
  }
  for (auto left = reader.read<std::uint64_t>(); left > 0; --left) {
    const auto [entry, first, count] = reader.read<std::tuple<std::uint32_t, int, int>>();
    auto moved_ends = reader.read<std::vector<EndTicket>>();
    const auto bytes = std::make_shared<const std::vector<std::byte>>(reader.read<std::vector<std::byte>>());
    plan.placements.push_back({entry, first, count, {{bytes->data(), bytes->size(), bytes}}, std::move(moved_ends)});
  }
  return plan;
}

}  // namespace tram::detail

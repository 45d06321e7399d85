// A map file: an optional "version 1", then the worker of each processor in turn.
#include <fmt/format.h>

#include <limits>
#include <memory>

#include "config_text.hpp"
#include "support/refuse.hpp"
#include "tram/netconfig/map.hpp"

namespace tram {
namespace {

constexpr std::size_t max_map_bytes = std::size_t{16} << 20;

struct Listing {
  std::vector<int> workers;
  int highest = -1;
  std::size_t highest_line = 0;
};

Listing read_listing(const std::string& path) {
  const std::string text = detail::read_config_text(path, "map file", max_map_bytes);
  Listing listing;
  std::size_t number = 0;
  for (const auto line : detail::split_at(text, '\n')) {
    ++number;
    const auto words = detail::split_words(line.substr(0, line.find('#')), " \t,");
    if (listing.workers.empty() && words.size() == 2 && words[0] == "version") {
      if (words[1] == "1") continue;
      detail::refuse_line(path, number, "this Tram reads map files of version 1, not " + detail::excerpt(words[1]));
    }
    for (const auto word : words) {
      const auto worker = detail::parse_integer(word, 0, std::numeric_limits<int>::max());
      if (!worker) detail::refuse_line(path, number, detail::excerpt(word) + " is not a worker's number");
      listing.workers.push_back(*worker);
      if (*worker > listing.highest) {
        listing.highest = *worker;
        listing.highest_line = number;
      }
    }
  }
  if (listing.workers.empty()) detail::refuse(path + ": the map lists no workers");
  return listing;
}

}  // namespace

Map Map::file(const std::string& path) {
  const auto listing = std::make_shared<const Listing>(read_listing(path));
  const auto used = std::make_shared<std::atomic<bool>>(false);
  Map map(path, [listing, used, path](const Topology& topology, std::span<const WorkerInfo> workers) {
    if (listing->highest >= std::ssize(workers)) {
      detail::refuse_line(
          path, listing->highest_line,
          fmt::format("there is no worker {}: the workers are 0 to {}", listing->highest, workers.size() - 1));
    }
    if (topology.size() != std::ssize(listing->workers)) return block().assign(topology, workers);
    *used = true;
    return listing->workers;
  });
  map.listed_ = static_cast<int>(listing->workers.size());
  map.used_ = used;
  return map;
}

std::optional<int> detail::listed_processors(const Map& map) { return map.listed_; }

bool detail::is_unused(const Map& map) { return map.used_ && !*map.used_; }

}  // namespace tram

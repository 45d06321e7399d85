// A hash table from a channel's key to an address. It is flat, since it is consulted for every message.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory_resource>
#include <utility>
#include <vector>

#include "tram/channels/detail/message.hpp"

namespace tram::detail {

struct ChannelKeyHash {
  std::size_t operator()(const ChannelKey& key) const noexcept {
    const std::uint64_t ends = std::uint64_t{key.from} << 32 | key.to;
    const std::uint64_t rest = std::uint64_t{key.lane} << 32 | std::uint32_t{key.family} << 16 | key.type;
    return ends * 0x9e3779b97f4a7c15U + rest * 0xc2b2ae3d27d4eb4fU;
  }
};

template <class T>
class KeyTable {
 public:
  explicit KeyTable(std::pmr::memory_resource* memory = std::pmr::new_delete_resource()) : entries_(memory) {}

  /// Null if the key is not there.
  [[nodiscard]] T* find(const ChannelKey& key) const { return size_ == 0 ? nullptr : entries_[place_of(key)].value; }

  /// The key must be new.
  void insert(const ChannelKey& key, T& value) {
    if (2 * (size_ + 1) > entries_.size()) grow();
    entries_[place_of(key)] = {key, &value};
    ++size_;
  }

  /// The key must be there.
  void erase(const ChannelKey& key) {
    const std::size_t gap = place_of(key);
    entries_[gap] = {};
    --size_;
    // A search stops at a gap, so the entries that follow this one are placed again.
    for (std::size_t place = after(gap); entries_[place].value; place = after(place)) {
      const Entry entry = std::exchange(entries_[place], {});
      entries_[place_of(entry.key)] = entry;
    }
  }

  template <class Visit>
  void for_each(Visit visit) const {
    for (const Entry& entry : entries_) {
      if (entry.value) visit(*entry.value);
    }
  }

 private:
  struct Entry {
    ChannelKey key;
    T* value = nullptr;
  };

  [[nodiscard]] std::size_t after(std::size_t place) const { return (place + 1) & (SIZE_MAX >> shift_); }
  [[nodiscard]] std::size_t place_of(const ChannelKey& key) const {
    std::size_t place = ChannelKeyHash{}(key) >> shift_;
    while (entries_[place].value && !(entries_[place].key == key)) place = after(place);
    return place;
  }

  void grow() {
    std::pmr::vector<Entry> old(std::max<std::size_t>(2 * entries_.size(), 2), entries_.get_allocator());
    old.swap(entries_);
    --shift_;
    for (const Entry& entry : old) {
      if (entry.value) entries_[place_of(entry.key)] = entry;
    }
  }

  std::pmr::vector<Entry> entries_;  ///< A power of two of them, at most half in use.
  std::uint32_t size_ = 0;
  int shift_ = 64;  ///< The hash's high bits are its best.
};

}  // namespace tram::detail

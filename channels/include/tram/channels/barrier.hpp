// Barriers, at any placement.
#pragma once

#include "tram/channels/channel.hpp"

namespace tram {

/// Membership of a barrier. It is move-only, and dropping it resigns. Each process needs its own.
class Barrier : public detail::End {
 public:
  /// Membership of no barrier.
  Barrier() : End(detail::sending) {}

  /// Blocks until every member has called sync or resigned.
  void sync();
  /// Enrols one more member.
  [[nodiscard]] Barrier share() const;
  /// Resigns now.
  using End::close;
};

/// A barrier with one member, for use within one placed process and its children.
Barrier barrier();

template <>
struct Serializer<Barrier> {
  static constexpr bool placement_only = true;
  static void write(Writer& writer, const Barrier& barrier) { detail::write_end(writer, barrier, std::nullopt); }
  static Barrier read(Reader& reader) { return detail::read_end<Barrier>(reader); }
};

}  // namespace tram

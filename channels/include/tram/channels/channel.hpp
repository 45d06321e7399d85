// Typed channels. They behave alike on one worker, across threads and across nodes.
// An end must be used and dropped on its worker's thread, and so not within blocking(). To give one to another worker,
// send it in a message or pass it as an argument.
#pragma once

#include <iterator>
#include <optional>
#include <utility>

#include "tram/channels/detail/core.hpp"
#include "tram/runtime/time.hpp"

namespace tram {

/// How a timed or non-blocking operation ended.
enum class Status : unsigned char { done, timeout, closed };

/// The result of a timed or non-blocking receive.
template <class T>
struct Received {
  Status status = Status::timeout;  ///< How it ended.
  std::optional<T> value;           ///< Present if the status is done.
};

/// The writing end of a channel. It is move-only, and closes when dropped.
template <class T>
class Out : public detail::End {
 public:
  /// An end without a channel, which acts as closed. It converts to false, as does one that was closed or moved from.
  Out() : End(detail::sending) {}

  /// Blocks until a reader or the buffer has taken the value. Throws Error (closed) if no reader is left.
  [[gnu::always_inline]] void send(T value) {
    if (!detail::send(*this, value)) throw_closed();
  }
  /// Like send, but gives up after `timeout`. The value is moved from only if the status is done.
  [[nodiscard]] Status send_for(T&& value, Timeout timeout) { return transfer_for(&value, timeout); }
  [[nodiscard]] Status send_for(const T& value, Timeout timeout) { return send_for(T(value), timeout); }
  /// Sends only if a reader is waiting or the buffer has room. A reader that only polls does not count as waiting.
  [[nodiscard]] Status try_send(T&& value) { return send_for(std::move(value), std::chrono::seconds(0)); }
  [[nodiscard]] Status try_send(const T& value) { return try_send(T(value)); }

  /// Another writing end of the same channel, which stays open until all of them have closed.
  [[nodiscard]] Out share() const {
    Out other;
    share_into(other);
    return other;
  }
  /// Closes this end now. Readers first get what was delivered, and then learn of the close.
  using End::close;
};

/// The reading end of a channel. It is move-only, and closes when dropped.
template <class T>
class In : public detail::End {
 public:
  /// An end without a channel, which acts as closed. It converts to false, as does one that was closed or moved from.
  In() : End(detail::receiving) {}

  /// Blocks until a value comes. Throws Error (closed) if none ever will.
  [[gnu::always_inline]] T receive() {
    std::optional<T> value;
    if (!detail::receive(*this, value)) throw_closed();
    return std::move(*value);
  }
  /// Like receive, but returns nothing once the channel is closed and empty.
  [[gnu::always_inline]] std::optional<T> next() {
    std::optional<T> value;
    detail::receive(*this, value);
    return value;
  }
  /// Like receive, but gives up after `timeout`.
  [[nodiscard]] Received<T> receive_for(Timeout timeout) {
    Received<T> result;
    result.status = transfer_for(&result.value, timeout);
    return result;
  }
  /// Receives only if a writer is waiting or the buffer holds a value. A writer that only polls does not count.
  [[nodiscard]] Received<T> try_receive() { return receive_for(std::chrono::seconds(0)); }

  /// Another reading end of the same channel. Each value goes to exactly one reader.
  [[nodiscard]] In share() const {
    In other;
    share_into(other);
    return other;
  }
  /// Closes this end now. Once no reader is left, sends fail and buffered values are discarded.
  using End::close;

  /// `for (T x : in)` receives until the channel is closed and empty.
  class Iterator {
   public:
    T&& operator*() { return std::move(*value_); }
    [[gnu::always_inline]] Iterator& operator++() {
      value_.reset();
      detail::receive(*in_, value_);
      return *this;
    }
    bool operator==(std::default_sentinel_t) const { return !value_; }

   private:
    friend class In;
    [[gnu::always_inline]] explicit Iterator(In& in) : in_(&in) { ++*this; }
    In* in_;
    std::optional<T> value_;
  };
  [[gnu::always_inline]] Iterator begin() { return Iterator(*this); }
  std::default_sentinel_t end() { return {}; }
};

/// Both ends of a channel that belongs to no network.
template <class T>
struct LocalChannel {
  Out<T> out;  ///< The writing end.
  In<T> in;    ///< The reading end.
};

/// A new channel, for any movable type. It holds up to `capacity` values; with 0, a send waits for its receive. If a T
/// can travel, so can the ends. The channel itself stays on this worker for as long as an end is left.
template <class T>
LocalChannel<T> channel(std::size_t capacity = 0) {
  LocalChannel<T> ends;
  detail::open_local(detail::local_ops<T>, capacity, ends.out, ends.in);
  return ends;
}

template <class T>
struct detail::Codec<Out<T>> : detail::EndCodec<Out<T>, T> {};
template <class T>
struct detail::Codec<In<T>> : detail::EndCodec<In<T>, T> {};

}  // namespace tram

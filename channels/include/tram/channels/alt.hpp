// ALT: wait for the first of several things to become possible, and do exactly that one.
//
//     while (tram::alt(tram::on_receive(jobs, [&](Job job) { queue.push(job); }).when(queue.size() < 8),
//                      tram::on_send(idle, id, [&] { ++offered; }),
//                      tram::on_timeout(1s, [&] { report(); }))) {}
//
// Guards may be local, cross-thread or remote in any mix, and both ends of a channel may be in an ALT at once.
// They borrow their arguments, so make them in the call.
#pragma once

#include <iterator>
#include <type_traits>
#include <utility>

#include "tram/channels/channel.hpp"
#include "tram/channels/detail/select.hpp"

namespace tram {

/// A send or receive guard, on one end or replicated over many. A replicated guard's handlers get the end's index
/// as their first argument.
template <class E, bool Replicated, class Value, class Handler, class OnClose = detail::NoHandler,
          class Filter = detail::Always>
class ChannelGuard {
 public:
  ChannelGuard(E* ends, std::size_t count, Value value, Handler handler, OnClose on_close = {}, Filter filter = {})
      : ends_(ends),
        count_(count),
        value_(std::move(value)),
        handler_(std::move(handler)),
        on_close_(std::move(on_close)),
        filter_(std::move(filter)) {}

  /// The precondition: the guard takes part only if it holds.
  ChannelGuard when(bool condition) && {
    if (!condition) count_ = 0;
    return std::move(*this);
  }
  /// A precondition on each end of a replicated guard, by index.
  template <class Condition>
      ChannelGuard<E, Replicated, Value, Handler, OnClose, Condition> where(Condition condition) && requires
      Replicated {
    return {ends_, count_, std::move(value_), std::move(handler_), std::move(on_close_), std::move(condition)};
  }
  /// A guard whose channel is closed is left out. With this it is ready instead, and runs `handler`, until its own
  /// end has been closed too.
  template <class Closed>
  ChannelGuard<E, Replicated, Value, Handler, Closed, Filter> on_close(Closed handler) && {
    return {ends_, count_, std::move(value_), std::move(handler_), std::move(handler), std::move(filter_)};
  }

 private:
  template <class... Guards>
  friend bool detail::alternate(bool, Guards&...);

  [[nodiscard]] std::size_t size() const { return count_; }
  void offer(detail::Offers& offers) {
    for (std::size_t i = 0; i < count_; ++i) {
      if (filter_(i)) offers.add(ends_[i], value_.address(), i, !std::is_same_v<OnClose, detail::NoHandler>);
    }
  }
  void fire(detail::Selection selection) {
    const auto call = [&](auto& handler, auto&&... value) {
      if constexpr (Replicated) {
        handler(selection.choice->element, std::forward<decltype(value)>(value)...);
      } else {
        handler(std::forward<decltype(value)>(value)...);
      }
    };
    if (selection.closed) {
      call(on_close_);
    } else if constexpr (requires { value_.value; }) {
      call(handler_, std::move(*value_.value));
    } else {
      call(handler_);
    }
  }

  E* ends_;
  std::size_t count_;
  Value value_;
  Handler handler_;
  OnClose on_close_;
  Filter filter_;
};

/// A timeout or skip guard. It fires only if no channel guard is ready, wherever it stands in the list.
template <class Handler>
class TimeoutGuard {
 public:
  TimeoutGuard(Timeout length, Handler handler) : length_(length), handler_(std::move(handler)) {}

  /// The precondition: the guard takes part only if it holds.
  TimeoutGuard when(bool condition) && {
    enabled_ = enabled_ && condition;
    return std::move(*this);
  }

 private:
  template <class... Guards>
  friend bool detail::alternate(bool, Guards&...);

  static std::size_t size() { return 0; }
  void offer(detail::Offers& offers) {
    if (enabled_) offers.add(length_);
  }
  void fire(detail::Selection /*selection*/) { handler_(); }

  Timeout length_;
  Handler handler_;
  bool enabled_ = true;
};

namespace detail {
template <class T>
Incoming<T> incoming(In<T>* /*end*/) {
  return {};
}
template <class T, class V>
Outgoing<T> outgoing(Out<T>* /*end*/, V&& value) {
  if constexpr (std::is_same_v<V, T>) {
    return {std::addressof(value), std::nullopt};
  } else {
    return {nullptr, T(std::forward<V>(value))};
  }
}
template <bool Replicated, class E, class Value, class Handler>
ChannelGuard<E, Replicated, Value, Handler> guard(E* ends, std::size_t count, Value value, Handler handler) {
  return {ends, count, std::move(value), std::move(handler)};
}
}  // namespace detail

/// Ready when a value can be received; runs handler(value).
template <class T, class Handler>
auto on_receive(In<T>& in, Handler handler) {
  return detail::guard<false>(&in, 1, detail::incoming(&in), std::move(handler));
}
/// Replicated over a vector, array or span of In<T>; runs handler(index, value).
template <class Ends, class Handler>
auto on_receive_any(Ends&& ins, Handler handler) {
  return detail::guard<true>(std::data(ins), std::size(ins), detail::incoming(std::data(ins)), std::move(handler));
}
/// Ready when the value can be sent; runs handler(). An rvalue is moved from only if this guard fires.
template <class T, class V, class Handler = detail::NoHandler>
auto on_send(Out<T>& out, V&& value, Handler handler = {}) {
  return detail::guard<false>(&out, 1, detail::outgoing(&out, std::forward<V>(value)), std::move(handler));
}
/// Replicated over a vector, array or span of Out<T>: sends on one of them and runs handler(index).
template <class Ends, class V, class Handler = detail::NoHandler>
auto on_send_any(Ends&& outs, V&& value, Handler handler = {}) {
  return detail::guard<true>(std::data(outs), std::size(outs),
                             detail::outgoing(std::data(outs), std::forward<V>(value)), std::move(handler));
}
/// Ready once this long has passed; runs handler().
template <class Handler = detail::NoHandler>
TimeoutGuard<Handler> on_timeout(Timeout length, Handler handler = {}) {
  return {length, std::move(handler)};
}
/// Always ready; runs handler().
template <class Handler = detail::NoHandler>
TimeoutGuard<Handler> on_skip(Handler handler = {}) {
  return {std::chrono::seconds(0), std::move(handler)};
}

/// Blocks until a guard is ready, fires it, and returns true. Of several that are ready, it takes the one whose
/// channel an ALT served longest ago. Returns false at once if every guard is disabled or closed.
template <class... Guards>
bool alt(Guards&&... guards) {
  return detail::alternate(true, guards...);
}

/// PRI ALT: like alt, but of several that are ready it takes the first listed.
template <class... Guards>
bool pri_alt(Guards&&... guards) {
  return detail::alternate(false, guards...);
}

}  // namespace tram

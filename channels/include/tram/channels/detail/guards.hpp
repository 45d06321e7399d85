// What on_receive, on_send and on_timeout return. alt.hpp describes their use.
#pragma once

#include <type_traits>
#include <utility>

#include "tram/channels/channel.hpp"
#include "tram/channels/detail/select.hpp"
#include "tram/runtime/descriptor.hpp"

namespace tram::detail {

struct NoHandler {
  template <class... Arguments>
  void operator()(Arguments&&... /*ignored*/) const {}
};

struct Always {
  bool operator()(std::size_t /*element*/) const { return true; }
};

/// A sender's value. An rvalue T is moved from only if it is sent; anything else is copied if the guard is enabled.
template <class T, class V>
struct Outgoing {
  std::remove_reference_t<V>* borrowed;
  std::optional<T> copy;

  void* address() {
    if constexpr (std::is_same_v<V, T>) {
      return borrowed;
    } else {
      if (!copy) copy.emplace(std::forward<V>(*borrowed));
      return std::addressof(*copy);
    }
  }
};

template <class T>
struct Incoming {
  std::optional<T> value;
  void* address() { return &value; }
};

/// A send or receive guard, on one end or replicated over many. A replicated guard's handlers get the end's index
/// as their first argument.
template <class E, bool Replicated, class Value, class Handler, class OnClose = NoHandler, class Filter = Always>
class ChannelGuard {
 public:
  ChannelGuard(E* ends, std::size_t count, Value value, Handler handler, OnClose on_close = {}, Filter filter = {})
      : ends_(ends),
        count_(count),
        value_(std::move(value)),
        handler_(std::move(handler)),
        on_close_(std::move(on_close)),
        filter_(std::move(filter)) {}

  ChannelGuard when(bool condition) && {
    if (!condition) count_ = 0;
    return std::move(*this);
  }
  template <class Condition>
      ChannelGuard<E, Replicated, Value, Handler, OnClose, Condition> where(Condition condition) && requires
      Replicated {
    return {ends_, count_, std::move(value_), std::move(handler_), std::move(on_close_), std::move(condition)};
  }
  template <class Closed>
  ChannelGuard<E, Replicated, Value, Handler, Closed, Filter> on_close(Closed handler) && {
    return {ends_, count_, std::move(value_), std::move(handler_), std::move(handler), std::move(filter_)};
  }

 private:
  template <class... Guards>
  friend bool alternate(bool, Guards&...);

  [[nodiscard]] std::size_t size() const { return count_; }
  void offer(Offers& offers) {
    for (std::size_t i = 0; i < count_; ++i) {
      if (filter_(i)) offers.add(ends_[i], value_.address(), i, !std::is_same_v<OnClose, NoHandler>);
    }
  }
  void fire(Selection selection) {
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

/// A local channel that closes when a descriptor is ready, so that ALT needs no other kind of choice.
class DescriptorBell {
 public:
  DescriptorBell(int descriptor, Readiness readiness);
  End& end() { return ends_.in; }
  /// Whether the descriptor is still ready. If so, this counts as its turn in a fair ALT.
  bool confirm();

 private:
  int descriptor_;
  Readiness readiness_;
  LocalChannel<char> ends_ = channel<char>();
  struct Ring {
    Out<char>* out;
    void operator()() const { out->close(); }
  } ring_{&ends_.out};
  std::optional<DescriptorWatch> watch_;
};

template <class Handler>
class DescriptorGuard {
 public:
  static constexpr bool may_be_stale = true;
  DescriptorGuard(int descriptor, Readiness readiness, Handler handler)
      : descriptor_(descriptor), readiness_(readiness), handler_(std::move(handler)) {}

  DescriptorGuard when(bool condition) && {
    enabled_ = enabled_ && condition;
    return std::move(*this);
  }

 private:
  template <class... Guards>
  friend bool alternate(bool, Guards&...);
  template <class Guard>
  friend bool settle(Guard&, bool);

  [[nodiscard]] std::size_t size() const { return enabled_ ? 1 : 0; }
  void offer(Offers& offers) {
    if (!enabled_) return;
    bell_ = std::make_unique<DescriptorBell>(descriptor_, readiness_);
    offers.add(bell_->end(), nullptr, 0, true);
  }
  void fire(Selection /*selection*/) { handler_(); }

  int descriptor_;
  Readiness readiness_;
  Handler handler_;
  bool enabled_ = true;
  std::unique_ptr<DescriptorBell> bell_;
};

/// A timeout or skip guard. It fires only if no channel guard is ready, wherever it stands in the list.
template <class Handler>
class TimeoutGuard {
 public:
  TimeoutGuard(Timeout length, Handler handler) : length_(length), handler_(std::move(handler)) {}

  TimeoutGuard when(bool condition) && {
    enabled_ = enabled_ && condition;
    return std::move(*this);
  }

 private:
  template <class... Guards>
  friend bool alternate(bool, Guards&...);

  static std::size_t size() { return 0; }
  void offer(Offers& offers) {
    if (enabled_) offers.add(length_);
  }
  void fire(Selection /*selection*/) { handler_(); }

  Timeout length_;
  Handler handler_;
  bool enabled_ = true;
};

template <class T>
Incoming<T> incoming(In<T>* /*end*/) {
  return {};
}
template <class T, class V>
Outgoing<T, V> outgoing(Out<T>* /*end*/, V&& value) {
  static_assert(std::is_convertible_v<V, T>, "This value does not convert to the channel's type.");
  return {std::addressof(value), std::nullopt};
}
template <bool Replicated, class E, class Value, class Handler>
ChannelGuard<E, Replicated, Value, Handler> guard(E* ends, std::size_t count, Value value, Handler handler) {
  return {ends, count, std::move(value), std::move(handler)};
}

}  // namespace tram::detail

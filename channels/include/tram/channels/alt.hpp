// ALT: wait for the first of several things to become possible, and do exactly that one.
//
//     for (bool open = true; open;) {
//       tram::alt(tram::on_receive(jobs, [&](Job job) { queue.push(job); })
//                     .when(queue.size() < 8)
//                     .on_close([&] { open = false; }),
//                 tram::on_send(idle, id, [&] { ++offered; }),
//                 tram::on_timeout(1s, [&] { report(); }));
//     }
//
// Guards may be local, cross-thread or remote in any mix, and both ends of a channel may be in an ALT at once.
// They borrow their arguments, so make them in the call. A guard can be qualified:
//
//     .when(condition)      It takes part only if the condition holds.
//     .where(predicate)     The same for each end of a replicated guard, by index.
//     .on_close(handler)    A guard whose channel is closed is left out. With this it is ready instead, and runs
//                           handler() or handler(index), until its own end has been closed too.
#pragma once

#include <iterator>
#include <utility>

#include "tram/channels/channel.hpp"
#include "tram/channels/detail/guards.hpp"

namespace tram {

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
/// Ready when the value can be sent; runs handler(). An rvalue is moved from only if this guard fires, and an lvalue
/// is copied only if it takes part. The expression is evaluated either way, so avoid front() of an empty queue.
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
/// Ready when a file descriptor can be read, as descriptor.hpp defines that; runs handler().
template <class Handler = detail::NoHandler>
detail::DescriptorGuard<Handler> on_readable(int descriptor, Handler handler = {}) {
  return {descriptor, detail::Readiness::to_read, std::move(handler)};
}
/// Ready when it can be written.
template <class Handler = detail::NoHandler>
detail::DescriptorGuard<Handler> on_writable(int descriptor, Handler handler = {}) {
  return {descriptor, detail::Readiness::to_write, std::move(handler)};
}
/// Ready once this long has passed; runs handler(). A ready channel goes first, wherever it stands in the list.
template <class Handler = detail::NoHandler>
detail::TimeoutGuard<Handler> on_timeout(Timeout length, Handler handler = {}) {
  return {length, std::move(handler)};
}
/// Ready if no channel is; runs handler().
template <class Handler = detail::NoHandler>
detail::TimeoutGuard<Handler> on_skip(Handler handler = {}) {
  return {std::chrono::seconds(0), std::move(handler)};
}

/// Blocks until a guard is ready, fires it, and returns true. Of several that are ready, it takes the one whose
/// channel an ALT served longest ago. Returns false if every guard is disabled or closed, which a loop must test;
/// a timeout or skip that takes part always fires instead.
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

// Registers the functions that can be placed, so that a number names one on every node.
#pragma once

#include <cstdint>
#include <memory>
#include <tuple>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include "tram/netconfig/wiring.hpp"

namespace tram::detail {

/// A function with its arguments.
class Call {
 public:
  virtual ~Call() = default;
  virtual void run() = 0;
};

using ReadCall = std::unique_ptr<Call> (*)(Reader&, const Site&);
/// `signature` is the compiler's text for Entry::signature, which holds the function's name.
std::uint32_t register_entry(const char* name, const char* signature, ReadCall read);

template <auto Function, bool TakesSite, class... Parameters>
class BoundCall : public Call {
  static_assert(((reach_of<Parameters> != Reach::nowhere) && ...),
                "A parameter of this process cannot travel between nodes: it holds a pointer, a view or private "
                "members, or has a base class. Specialize tram::Serializer for it.");
  template <class P>
  static constexpr bool looks_like_result =
      std::is_lvalue_reference_v<P> && !std::is_const_v<std::remove_reference_t<P>> && reach_of<P> == Reach::anywhere;
  static_assert(!(looks_like_result<Parameters> || ...),
                "A placed process gets copies of its arguments, so a reference parameter cannot return a result. "
                "Take it by value or const reference, and send results on a channel.");
  using Values = std::tuple<std::remove_cvref_t<Parameters>...>;
  struct Nowhere {
    explicit Nowhere(const Site& /*site*/) {}
  };

 public:
  /// Arguments convert to the parameters' types here, as in a call. Ends must be moved in.
  static void write([[maybe_unused]] Writer& writer, std::remove_cvref_t<Parameters>... values) {
    (writer.write(values), ...);
  }
  static std::unique_ptr<Call> read(Reader& reader, const Site& site) {
    return std::make_unique<BoundCall>(site, reader.read<Values>());
  }

  BoundCall(const Site& site, Values values) : site_(site), values_(std::move(values)) {}
  void run() override { run(std::index_sequence_for<Parameters...>{}); }

 private:
  template <std::size_t... I>
  void run(std::index_sequence<I...> /*indices*/) {
    if constexpr (TakesSite) {
      Function(std::move(site_), std::forward<Parameters>(std::get<I>(values_))...);
    } else {
      Function(std::forward<Parameters>(std::get<I>(values_))...);
    }
  }

  std::conditional_t<TakesSite, Site, Nowhere> site_;
  Values values_;
};

template <auto Function, class... Parameters>
BoundCall<Function, false, Parameters...>* bind_call(std::false_type, void (*)(Parameters...));
template <auto Function, class First, class... Parameters>
BoundCall<Function, true, Parameters...>* bind_call(std::true_type, void (*)(First, Parameters...));

template <class... Types>
constexpr bool never = false;

template <class Pointer, class... Arguments>
constexpr bool accepts = false;
template <class... Parameters, class... Arguments>
constexpr bool accepts<void (*)(Parameters...), Arguments...> =
    std::is_invocable_v<void (*)(std::remove_cvref_t<Parameters>...), Arguments...>;
template <class... Parameters, class... Arguments>
constexpr bool accepts<void (*)(Parameters...) noexcept, Arguments...> = accepts<void (*)(Parameters...), Arguments...>;

/// Whether Function(arguments...) can be placed. If not, this is the one error that the compiler shows.
template <auto Function, class... Arguments>
constexpr bool check_placement() {
  if constexpr (requires { +Function; }) {
    constexpr bool fits = accepts<decltype(+Function), Arguments...>;
    static_assert(
        fits,
        "The arguments do not match the process's parameters: one is missing, extra or of another type, or "
        "is an end that needs std::move. A process returns void, and under place_all takes a tram::Site first.");
    return fits;
  } else {
    static_assert(never<Arguments...>,
                  "A process is a plain function, or a lambda without captures or auto parameters.");
    return false;
  }
}

template <class... Arguments>
constexpr void refuse_process_as_argument() {
  static_assert(never<Arguments...>,
                "Name the process as a template argument: place<f>(address, arguments...). It may run on another host, "
                "so a lambda cannot capture; pass what it needs as arguments.");
}

template <auto Function, bool TakesSite>
struct Entry {
  using Bound = std::remove_pointer_t<decltype(bind_call<Function>(std::bool_constant<TakesSite>{}, +Function))>;
  static const char* signature() { return __PRETTY_FUNCTION__; }
  static inline const std::uint32_t number = register_entry(typeid(Entry).name(), signature(), &Bound::read);

  template <class... Arguments>
  static void write(Writer& writer, Arguments&&... arguments) {
    Bound::write(writer, std::forward<Arguments>(arguments)...);
  }
};

}  // namespace tram::detail

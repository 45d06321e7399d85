// Each column is a stream of Steele, Lea and Flood's SplitMix64, whose i-th output needs no earlier one.
#include "tram/algorithms/generator.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>

#include "tram/algorithms/local/blas.hpp"
#include "tram/runtime/error.hpp"

namespace tram {
namespace {

constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;

std::uint64_t mix(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

double uniform(std::uint64_t counter) { return static_cast<double>(static_cast<Index>(mix(counter)) >> 11) * 0x1p-53; }

template <Scalar T>
T random_element(std::uint64_t key, Index i, Index j) {
  const std::uint64_t counter = mix(key + golden * j) + golden * i;
  if constexpr (is_complex<T>) {
    return {uniform(counter), uniform(~counter)};
  } else {
    return uniform(counter);
  }
}

std::optional<Index> parse_size(std::string_view text) {
  Index size = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), size);
  if (error != std::errc{} || end != text.data() + text.size() || size < 1) return std::nullopt;
  return size;
}

}  // namespace

template <Scalar T>
void Generator::fill(Index row, Index column, View<T> block) const {
  const auto write = [&](auto element) {
    for (Index j = 0; j < block.columns(); ++j) {
      for (Index i = 0; i < block.rows(); ++i) block(i, j) = element(row + i, column + j);
    }
  };
  const std::uint64_t key = mix(seed + golden);
  if (kind == Kind::random) return write([key](Index i, Index j) { return random_element<T>(key, i, j); });
  if (kind == Kind::hilbert) return write([](Index i, Index j) { return T(1.0 / static_cast<double>(i + j + 1)); });
  const double shift = kind == Kind::random_spd ? static_cast<double>(rows) : 0;
  write([key, shift](Index i, Index j) {
    if (i == j) return T(random_element<double>(key, i, i) + shift);
    return i > j ? random_element<T>(key, i, j) : conjugate(random_element<T>(key, j, i));
  });
}

template void Generator::fill(Index, Index, View<double>) const;
template void Generator::fill(Index, Index, View<Complex>) const;

std::optional<Generator> parse_generator(std::string_view text, std::uint64_t seed) {
  constexpr std::array<std::string_view, 4> names{"random", "random-symmetric", "random-spd", "hilbert"};
  const std::size_t colon = text.find(':');
  const auto* name = std::find(names.begin(), names.end(), text.substr(0, colon));
  if (colon == std::string_view::npos || name == names.end()) return std::nullopt;

  const auto kind = static_cast<Generator::Kind>(name - names.begin());
  const bool any_shape = kind == Generator::Kind::random;
  const std::string_view sizes = text.substr(colon + 1);
  const std::size_t cross = any_shape ? sizes.find('x') : std::string_view::npos;
  const auto rows = parse_size(sizes.substr(0, cross));
  const auto columns = cross == std::string_view::npos ? rows : parse_size(sizes.substr(cross + 1));
  if (!rows || !columns) {
    throw Error(ErrorKind::input, fmt::format("'{}' is not of the form {}:{}, with sizes from 1 up", text, *name,
                                              any_shape ? "MxN" : "N"));
  }
  return Generator{kind, *rows, *columns, seed};
}

}  // namespace tram

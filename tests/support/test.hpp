// Catch2, version 2 or 3. Compare floating-point numbers with Catch::Matchers::WithinAbs and WithinRel, and find text
// with tram::test::contains: the other spellings differ between the versions.
#pragma once

#include <string>

#ifdef TRAM_CATCH2_V3
#include <catch2/catch_template_test_macros.hpp>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators_all.hpp>
#include <catch2/matchers/catch_matchers_all.hpp>
#else
#include <catch2/catch.hpp>
#endif

namespace tram::test {

/// Matches a string that contains `text`.
inline auto contains(const std::string& text) {
#ifdef TRAM_CATCH2_V3
  return Catch::Matchers::ContainsSubstring(text);
#else
  return Catch::Matchers::Contains(text);
#endif
}

}  // namespace tram::test

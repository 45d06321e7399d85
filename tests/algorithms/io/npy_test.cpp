#include <cmath>
#include <cstdint>

#include "files.hpp"
#include "support/test.hpp"

namespace tram::test {
namespace {

std::string array(const std::string& type, const std::string& shape, std::string_view data, bool fortran = false) {
  return npy(
      "{'descr': '" + type + "', 'fortran_order': " + (fortran ? "True" : "False") + ", 'shape': " + shape + ", }",
      data);
}

template <class T>
void check_both_byte_orders(const std::string& type, const std::string& shape, std::initializer_list<T> values,
                            const std::string& wanted) {
  std::string data = bytes_of(values);
  CHECK(read(array('<' + type, shape, data)) == wanted);
  for (std::size_t k = 0; k < data.size(); k += sizeof(T)) std::reverse(&data[k], &data[k + sizeof(T)]);
  CHECK(read(array('>' + type, shape, data)) == wanted);
}

TEST_CASE("Every numeric .npy type is read in both byte orders") {
  check_both_byte_orders<double>("f8", "(2,)", {0.1, -3}, "0.1; -3");
  check_both_byte_orders<float>("f4", "(2,)", {0.5F, -3}, "0.5; -3");
  check_both_byte_orders<long double>("f" + std::to_string(sizeof(long double)), "(1,)", {0.5L}, "0.5");
  check_both_byte_orders<std::uint16_t>("f2", "(3,)", {0xC100, 0x7BFF, 0x0200}, "-2.5; 65504; 3.0517578125e-05");
  check_both_byte_orders<std::int8_t>("i1", "(1,)", {-3}, "-3");
  check_both_byte_orders<std::int16_t>("i2", "(1,)", {-300}, "-300");
  check_both_byte_orders<std::int32_t>("i4", "(1,)", {-70000}, "-70000");
  check_both_byte_orders<std::int64_t>("i8", "(1,)", {-5000000000}, "-5000000000");
  check_both_byte_orders<std::uint8_t>("u1", "(1,)", {200}, "200");
  check_both_byte_orders<std::uint16_t>("u2", "(1,)", {40000}, "40000");
  check_both_byte_orders<std::uint32_t>("u4", "(1,)", {4000000000}, "4000000000");
  check_both_byte_orders<std::uint64_t>("u8", "(1,)", {10000000000000000000U}, "1e+19");
  check_both_byte_orders<std::uint8_t>("b1", "(2,)", {1, 0}, "1; 0");
  check_both_byte_orders<float>("c8", "(1,)", {1, -2}, "1-2i");
  check_both_byte_orders<double>("c16", "(1, 2)", {1, -2, 3, 4}, "1-2i 3+4i");
}

TEST_CASE("The .npy order, shape and version are honoured") {
  const std::string data = bytes_of<double>({1, 2, 3, 4, 5, 6});
  CHECK(read(array("<f8", "(2, 3)", data)) == "1 2 3; 4 5 6");
  CHECK(read(array("<f8", "(2, 3)", data, true)) == "1 3 5; 2 4 6");
  CHECK(read(array("<f8", "()", data.substr(0, 8))) == "1");
  const int version = GENERATE(1, 2, 3);
  CHECK(read(npy(R"({"shape":(3L,2L),"fortran_order":False,"descr":"<f8"}  )", data, version)) == "1 2; 3 4; 5 6");
}

TEST_CASE("A malformed .npy file is refused with its cause") {
  const std::string two = bytes_of<double>({1, 2});
  CHECK_THAT(read(array("<f8", "(3,)", two)), contains("truncated: it holds at most 2 of the 3 x 1"));
  CHECK_THAT(read(gzipped(array("<f8", "(3,)", two))), contains("truncated: it holds at most 2 of the 3 x 1"));
  CHECK_THAT(read(array("<f8", "(900000, 900000)", two)), contains("truncated"));
  CHECK_THAT(read(array("<f8", "(4294967296, 4294967296)", two)), contains("memory"));
  CHECK_THAT(read(array("<f8", "(1,)", two)), contains("more data follows"));
  CHECK_THAT(read(array("<f8", "(0, 2)", "")), contains("empty"));
  CHECK_THAT(read(array("<f8", "(-1, 2)", two)), contains("malformed"));
  CHECK_THAT(read(array("<f8", "(1, 1, 2)", two)), contains("3 dimensions"));
  CHECK_THAT(read(array("|O", "(2,)", two)), contains("\"|O\" is not a number type"));
  CHECK_THAT(read(array("<", "(2,)", two)), contains("is not a number type"));
  CHECK_THAT(read(npy("{'descr': [('a', '<f8')]}", two)), contains("structured"));
  CHECK_THAT(read(npy("{'descr': '<f8', 'shape': (2,)}", two)), contains("lacks"));
  CHECK_THAT(read(npy("{}", two, 4)), contains("version 4"));
  CHECK_THAT(read("1,2\n", {}, "a.npy"), contains("a.npy: is not a .npy file"));
  CHECK_THAT(read(array("<f8", "(2,)", two), {.columns = {"1"}}), contains("only in delimited text"));
}

TEST_CASE("No proper prefix of a .npy file is accepted") {
  const std::string whole = array("<f8", "(2,)", bytes_of<double>({1, 2}));
  for (std::size_t size = 0; size < whole.size(); ++size) {
    CHECK_THAT(read(whole.substr(0, size), {}, "a.npy"), contains("refused: a.npy"));
  }
}

TEST_CASE("A .npy value that is not finite is named by row and column") {
  const std::string data = bytes_of<double>({1, 2, NAN, 4, 5, 6});
  CHECK_THAT(read(array("<f8", "(2, 3)", data)), contains("row 1, column 3 is NaN"));
  CHECK_THAT(read(array("<f8", "(2, 3)", data, true)), contains("row 1, column 2 is NaN"));
  CHECK_THAT(read(array("<c16", "(3,)", data)), contains("row 2, column 1 is NaN"));
  CHECK_THAT(read(array("<f2", "(1,)", bytes_of<std::uint16_t>({0x7C00}))), contains("is infinite"));
}

}  // namespace
}  // namespace tram::test

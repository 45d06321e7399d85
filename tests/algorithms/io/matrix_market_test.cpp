#include "files.hpp"
#include "support/test.hpp"
#include "tram/runtime/error.hpp"

namespace tram::test {
namespace {

std::string market(const std::string& rest, const ReadOptions& options = {}) {
  return read("%%MatrixMarket matrix " + rest, options, "a.mtx");
}

TEST_CASE("Matrix Market arrays go by columns, and their symmetries are filled in") {
  CHECK(market("array real general\n2 3\n1\n2\n3\n4\n5\n6\n") == "1 3 5; 2 4 6");
  CHECK(market("array integer symmetric\n3 3\n1\n2\n3\n4\n5\n6\n") == "1 2 3; 2 4 5; 3 5 6");
  CHECK(market("array real skew-symmetric\n3 3\n1\n2\n3\n") == "0 -1 -2; 1 0 -3; 2 3 0");
  CHECK(market("array real skew-symmetric\n1 1\n") == "0");
  CHECK(market("array complex general\n1 2\n1 2\n3 -4\n") == "1+2i 3-4i");
  CHECK(market("array complex hermitian\n2 2\n1 0\n2 3\n4 0\n") == "1+0i 2-3i; 2+3i 4+0i");
  CHECK(market("array complex symmetric\n2 2\n1 1\n2 3\n4 0\n") == "1+1i 2+3i; 2+3i 4+0i");
}

TEST_CASE("Matrix Market coordinates are summed and mirrored") {
  CHECK(market("coordinate real general\n2 3 3\n1 3 1.5\n2 1 4\n1 3 1\n") == "0 0 2.5; 4 0 0");
  CHECK(market("coordinate real general\n1 2 0\n") == "0 0");
  CHECK(market("coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n") == "0 1; 1 1");
  CHECK(market("coordinate real symmetric\n2 2 1\n1 2 7\n") == "0 7; 7 0");
  CHECK(market("coordinate integer skew-symmetric\n2 2 1\n2 1 7\n") == "0 -7; 7 0");
  CHECK(market("coordinate complex hermitian\n2 2 1\n2 1 1 2\n") == "0+0i 1-2i; 1+2i 0+0i");
}

TEST_CASE("Matrix Market takes any case, spacing, comments, line ends and name") {
  const std::string end = GENERATE("\n", "\r\n", "\r");
  CHECK(read("\xEF\xBB\xBF" + end + " %%matrixMARKET  MATRIX\tCoordinate Real GENERAL" + end + "% note" + end + end +
             " 2 2\t3" + end + "1 1 +.5D1 % five" + end + "%" + end + "2.0 1.0e0 12." + end + "\t2 2 1.0-100") ==
        "5 0; 12 1e-100");
}

TEST_CASE("A malformed Matrix Market file is refused by line") {
  const auto [content, message] = GENERATE(table<std::string, std::string>({
      {"array real", "line 1: the banner lacks its symmetry"},
      {"array quaternion general\n1 1\n1\n", "line 1: unknown field \"quaternion\""},
      {"array pattern general\n1 1\n", "line 1: only a coordinate file"},
      {"array real general\n% none\n", "line 2: the file ends before"},
      {"array real general\n2 2 4\n", "line 2: expected rows and columns"},
      {"array real general\n0 2\n", "line 2: the matrix is empty"},
      {"array real symmetric\n2 3\n", "line 2: a matrix with a symmetry must be square"},
      {"array real general\n90000 90000\n1\n", "line 2: the file is truncated"},
      {"array real general\n2 2\n1\n2\n3\n", "line 5: the file is truncated: it ends after 3 of 4"},
      {"array real general\n2 2\n1 2\n3 4\n", "line 3: expected 1 number"},
      {"array real general\n1 1\n1\n2\n", "line 4: there are more entries"},
      {"array real general\n1 1\n1,5\n", "line 3: \"1,5\" is not a number"},
      {"array real general\n1 1\n1e\n", "line 3: \"1e\" is not a number"},
      {"array real general\n1 1\n1e999\n", "line 3: \"1e999\" is not a finite number"},
      {"array complex general\n1 1\n1 nan\n", "line 3: \"nan\" is not a finite number"},
      {"coordinate real general\n4000000000 4000000000 0\n", "line 2: a 4000000000 x 4000000000 matrix needs"},
      {"coordinate real general\n9000000 9000000 1\n1 1 1\n", "memory"},
      {"coordinate real general\n2 2 1\n3 1 1\n", "line 3: the row index \"3\""},
      {"coordinate real general\n2 2 1\n1 0 1\n", "line 3: the column index \"0\""},
      {"coordinate real general\n2 2 1\n1 1.5 1\n", "line 3: the column index \"1.5\""},
      {"coordinate real general\n2 2 1\n18446744073709551617 1 1\n", "line 3: the row index"},
      {"coordinate real general\n2 2 1\n1 1\n", "line 3: expected 3 numbers"},
      {"coordinate pattern general\n2 2 1\n1 1 5\n", "line 3: expected 2 numbers"},
      {"coordinate real general\n2 2 2\n2 1 1e308\n2 1 1e308\n", "row 2, column 1 is not finite"},
      {"coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "line 4: there are entries on both sides"},
      {"coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "line 3: the diagonal"},
      {"coordinate complex hermitian\n2 2 1\n1 1 1 1\n", "line 3: the diagonal"},
  }));
  CHECK_THAT(market(content), contains("refused: a.mtx: ") && contains(message));
}

TEST_CASE("A file named .mtx is never taken for a plain table unasked") {
  CHECK_THAT(read("2 2 1\n1 1 5\n", {}, "a.mtx"), contains("line 1: there is no %%MatrixMarket banner"));
  CHECK(read("2 2 1\n1 1 5\n", {.format = FileFormat::text}, "a.mtx") == "2 2 1; 1 1 5");
}

TEST_CASE("Values that are not finite pass on request") {
  CHECK(market("array real general\n2 1\nnan\n-Inf\n", {.allow_non_finite = true}) == "nan; -inf");
}

TEST_CASE("A fault in a file has its cause") {
  const auto cause_of = [](const std::string& path) -> std::optional<ErrorCause> {
    try {
      MatrixReader(path).read_all<double>();
    } catch (const Error& error) {
      return error.cause();
    }
    return std::nullopt;
  };
  const Folder folder;
  const std::string banner = "%%MatrixMarket matrix coordinate real general\n";
  CHECK(cause_of(folder.path("waste of memory.mtx")) == ErrorCause::no_such_file);
  CHECK(cause_of(folder.put("vast.mtx", banner + "4000000000 4000000000 0\n")) == ErrorCause::out_of_memory);
  CHECK(cause_of(folder.put("out of memory.mtx", banner + "2 2 1\nx\n")) == ErrorCause::unspecified);
}

}  // namespace
}  // namespace tram::test

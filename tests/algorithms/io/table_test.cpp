#include "files.hpp"
#include "support/test.hpp"

namespace tram::test {
namespace {

using Names = std::vector<std::string>;

Names names(std::string_view content, const ReadOptions& options = {}) {
  return MatrixReader(Folder().put("a.csv", content), options).column_names();
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

std::string repeated(const std::string& row, int count) {
  std::string text;
  for (int k = 0; k < count; ++k) text += row;
  return text;
}

TEST_CASE("A table is the same however it was saved") {
  const std::vector<std::string> contents{
      "1.5,-2\n3000,0.25\n",
      "\uFEFF1.5,-2\r3e3,.25",
      "a,b\r\n1.5,-2\r\n\r\n3000,0.25\r\n\x1A",
      "a,b\r\r\n1.5,-2\r\r\n3000,0.25\r\r\n",
      "a, b\n+1.5, -2\n3000,\t0.25\n",
      "a,b,\n1.5,-2,\n,,\n3000,0.25,\n,,\n",
      "a,b\n1.5,-2,\n3000,0.25,\n",
      "a,b,\n1.5,-2\n3000,0.25\n",
      ",,\n,a,b\n,1.5,-2\n,3000,0.25\n",
      "\"a\",\"b\"\n\"1.5\",\"-2\"\n\"3000\",\"0.25\"\n",
      "\"a, in \"\"m\"\"\",\"b\nsecond line\"\n1.5,-2\n3000,0.25\n",
      "a;b\n1,5;-2\n3000;0,25\n",
      "sep=;\na;b\n1.5;-2\n3000;0.25\n",
      "1,5\t-2\n3000\t0,25\n",
      "1,5 -2\n3000 0,25\n",
      "a|b\n1.5|-2\n3000|0.25\n",
      "1.5\t\t-2\n3000.0000\t0.25\n",
      "\t1.5 -2\n\t3000 0.25\n",
      "# note\n  1.5E+00  -2.0E+00\n% more\n  3.0D+03  +2.5d-01  # last\n",
      "Run 4,\n\na,b\n1.5,-2\n3000,0.25\n",
      "Run 4\n\n1.5 -2\n3000 0.25\n",
      "Results of 3 runs\n1.5 -2\n3000 0.25\n",
      "Exported,2024-01-31\nRows,2\n\na,b\n1.5,-2\n3000,0.25\n",
      "a,b\n(m),(s)\n1.5,-2\n3000,0.25\n",
      "```\n1.5,\u22122\n3000\u00A0,0.25\n```\n",
      "\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",3000,0.25\n",
      "\"V1\" \"V2\"\n\"1\" 1.5 -2\n\"2\" 3000 0.25\n",
      "V1\tV2\n1\t1.5\t-2\n2\t3000\t0.25\n",
      ",0,1\n0,1.5,-2\n1,3000,0.25\n",
      "\"2019\",\"2020\"\n1.5,-2\n3000,0.25\n",
      "car,a,b\nFiat 128 1400 cc,1.5,-2\n\"Ford, \"\"T\"\"\",3000,0.25\n",
      "id,a,b\n#1,1.5,-2\nx,3000,0.25\n",
      "day,a,time,b\n2024-01-31,1.5,12:30,-2\n1.2.2024,3000,9:00,0.25\n",
      "who,a,b\nAnn,1.5,-2\nBo,3000,0.25\nTotal,3001.5,-1.75\n",
      "a,b\n1.5,-2\n\"3,000.00\",0.25\n",
      "a;b\n1,5;-2\n3.000,0;0,25\n",
      "a;b\n1,5;-2\n3\u00A0000;0,25\n",
      "a;b\n1.5;-2\n3'000;0.25\n",
      "a,b\n１．５,－2\n3000,0.25\n",
      "a,b\n-,-\n1.5,-2\n3000,0.25\n",
      "  a     b\n---- -----\n 1.5    -2\n3000  0.25\n",
      "1.5,-2 # first\n3000,0.25 # second, last\n",
      "unit,a,b\n12 #A,1.5,-2\n14 # b,3000,0.25\n",
      "1,5;-2 # first\n3000;0,25\n",
      "who a b\nAnn 1,5 -2\nBo 3000 0,25\n",
      "a,notes,b\n1.5,,-2\n3000,,0.25\n",
  };
  for (const std::string& content : contents) {
    CAPTURE(content);
    CHECK(read(content) == "1.5 -2; 3000 0.25");
  }
}

TEST_CASE("A table may be one row, one column or one number") {
  CHECK(read("7") == "7");
  CHECK(read("1 2 3\n") == "1 2 3");
  CHECK(read("Air temperature\n1\n2.5\n") == "1; 2.5");
  CHECK(names("Title\nAir temperature\n1\n2.5\n") == Names{"Air temperature"});
  CHECK(read("1,5\n2,25\n") == "1 5; 2 25");
  CHECK(read("0,1,2\n3,4,5\n") == "0 1 2; 3 4 5");
}

TEST_CASE("Spaces inside cells do not turn the separator into a decimal comma") {
  CHECK(read("date,y\n3 Jan 2020,15\n4 Jan 2020,17\n") == "15; 17");
  CHECK(read("price,address\n250000,12 High St\n300000,4 Low Rd\n") == "250000; 300000");
  CHECK(read("who mass\nAnn 1,5\nBo 2,25\n") == "1.5; 2.25");
  CHECK_THAT(read("# remark\nAnn 1,5\nBo 2,25\n"), contains("line 2:"));
  CHECK(read("1 2,5\n2 3,5\n") == "1 2.5; 2 3.5");
}

TEST_CASE("A header that looks like a comment costs no row of data") {
  for (const char* header : {"# x,y\n", "%fat,y\n", "# of rooms,y\n"}) {
    CHECK_THAT(read(header + std::string("1,2\n3,4\n"), {.header = true}),
               contains("ReadOptions::skip_lines = 0 or 1"));
    CHECK(read(header + std::string("1,2\n3,4\n"), {.header = true, .skip_lines = 1}) == "3 4");
    CHECK(read(header + std::string("1,2\n3,4\n"), {.header = true, .skip_lines = 0}) == "1 2; 3 4");
  }
  CHECK(read("%fat,y\n1,2\n3,4\n", {.columns = {"%fat"}}) == "1; 3");
  CHECK(read("# a remark\n2019,2020\n3,4\n", {.header = true}) == "3 4");
}

TEST_CASE("A first row of numbers with units is refused, and a row of units alone is skipped") {
  CHECK_THAT(read("x,y\n1.5kg,12 cm\n1,2\n3,4\n"), contains("refused") && contains("line 2"));
  CHECK(read("x,y\n1/s,1/m\n1,2\n3,4\n") == "1 2; 3 4");
}

TEST_CASE("A reader says which rows it drops, and is read once") {
  const Folder folder;
  MatrixReader reader(folder.put("a.csv", "x,y\n1,2\n,3\n4,5\n6,NA\n"), {.drop_missing = true});
  CHECK(reader.dropped_rows() == std::vector<Index>{1, 3});
  CHECK(shown(reader.read_all<double>()) == "1 2; 4 5");
  CHECK_THROWS_WITH(reader.read_all<double>(), contains("read from already"));
}

TEST_CASE("UTF-16 and Windows-1252 are recognised") {
  const bool big_endian = GENERATE(false, true);
  const std::u16string table = u"Größe\t\U0001F600\r\n1.5\t-2\r\n";
  CHECK(read(utf16(u"\uFEFF" + table, big_endian)) == "1.5 -2");
  CHECK(names(utf16(u"\uFEFF" + table, big_endian)) == Names{"Größe", "\U0001F600"});
  CHECK(read(utf16(u"a,b\n1.5,-2\n", big_endian)) == "1.5 -2");
  CHECK_THAT(read(utf16(u"\uFEFF1,2\n3,4", big_endian) + '5'), contains("line 2: the file ends inside a character"));
  CHECK(names("Gr\xF6\xDF"
              "e;\x80\n1;2\n") == Names{"Größe", "€"});
  CHECK(names("ö,b\n1,2\n", {.encoding = TextEncoding::windows1252}) == Names{"Ã¶", "b"});
}

TEST_CASE("Complex cells are read as NumPy, MATLAB and Fortran write them") {
  CHECK(read("1+2i,3\n-1e-3-4.5e+2i,2i\n") == "1+2i 3+0i; -0.001-450i 0+2i");
  CHECK(read(" (1.0e+00+2.0e+00j)  (3.0e+00+-4.0e+00j)\n") == "1+2i 3-4i");
  CHECK(read("  (1.00,2.00)   (3.00,-4.00)\n") == "1+2i 3-4i");
}

TEST_CASE("An ambiguous table is refused, and the option in the message settles it") {
  struct Case {
    std::string content;
    std::string message;
    ReadOptions options;
    std::string wanted;
  };
  for (const Case& c : std::vector<Case>{
           {"1,234\t5\n", "ReadOptions::decimal = ',' or ReadOptions::thousands = ','", {.decimal = ','}, "1.234 5"},
           {"1,234\t5\n", "ReadOptions::decimal = ',' or ReadOptions::thousands = ','", {.thousands = ','}, "1234 5"},
           {"a,b\n\"1,234\",2\n", "ReadOptions::thousands = ','", {.thousands = ','}, "1234 2"},
           {"a,b\n\"1.234,5\",2\n", "ReadOptions::thousands = '.'", {.thousands = '.'}, "1234.5 2"},
           {"Results\nRun 4\n1\n2\n", "ReadOptions::skip_lines = 1", {.skip_lines = 1}, "1; 2"},
           {"a,b\n\"1,5\",2\n", "ReadOptions::decimal = ','", {.decimal = ','}, "1.5 2"},
           {"Wert\n1,5\n2,25\n",
            "ReadOptions::decimal = ',' or ReadOptions::delimiter = ','",
            {.decimal = ','},
            "1.5; 2.25"},
           {"Wert\n1,5\n2,25\n",
            "ReadOptions::decimal = ',' or ReadOptions::delimiter = ','",
            {.delimiter = ','},
            "1 5; 2 25"},
           {"0,1\n0.5,1.0\n2.0,3.0\n",
            "ReadOptions::header = true or ReadOptions::header = false",
            {.header = true},
            "0.5 1; 2 3"},
           {"0,1\n0.5,1.0\n2.0,3.0\n",
            "ReadOptions::header = true or ReadOptions::header = false",
            {.header = false},
            "0 1; 0.5 1; 2 3"},
           {"land,2019,2020\nPeru,1,2\n",
            "ReadOptions::header = true or ReadOptions::header = false",
            {.header = true},
            "1 2"},
           {"Fiat 128,32\nFord 1,4\n",
            "ReadOptions::delimiter = ',' or ReadOptions::decimal = ','",
            {.delimiter = ','},
            "32; 4"},
           {"Ann 1,5\nBo 2,25\n",
            "ReadOptions::delimiter = ',' or ReadOptions::decimal = ','",
            {.decimal = ','},
            "1.5; 2.25"},
           {"time temp,C\n10:00 21,5\n10:01 22,7\n", "or ReadOptions::decimal = ','", {.decimal = ','}, "21.5; 22.7"},
           {"Messung 1, Raum A\n10:00 21,5\n",
            "or ReadOptions::decimal = ','",
            {.decimal = ',', .skip_lines = 1},
            "21.5"},
           {"rate,rate\n1yr,5yr\n1,2\n", "ReadOptions::skip_lines = 1", {.skip_lines = 1}, "1 2"},
           {"x,2\n3,4\n", "ReadOptions::header = true", {.header = true}, "3 4"},
           {"2 3\n1 2 3\n4 5 6\n", "ReadOptions::skip_lines = 1", {.skip_lines = 1}, "1 2 3; 4 5 6"},
           {"a,b\n1,5,2,5\n", "ReadOptions::skip_lines = 1", {.skip_lines = 1}, "1 5 2 5"},
           {"a,b\n1,12%\n", "ReadOptions::skip_columns", {.skip_columns = {"b"}}, "1"},
           {"a,b\n1,NA\n2,\n3,4\n", "ReadOptions::drop_missing = true", {.drop_missing = true}, "3 4"},
       }) {
    CAPTURE(c.content);
    CHECK_THAT(read(c.content), contains("refused: a.dat: line ") && contains(c.message));
    CHECK(read(c.content, c.options) == c.wanted);
  }
}

TEST_CASE("One number settles the marks, and one cell the rest of a doubt") {
  const auto [content, wanted] = GENERATE(table<std::string, std::string>({
      {"1.200;3\n4;2,5\n", "1200 3; 4 2.5"},
      {"1.200;3\n4;1.000.000\n", "1200 3; 4 1000000"},
      {"1.200;3\n4;0.125\n", "1.2 3; 4 0.125"},
      {"1.200e+00;3\n4;1.125\n", "1.2 3; 4 1.125"},
      {"1,200\t3\n4\t2.5\n", "1200 3; 4 2.5"},
      {"1,200;3\n4;1,000,000\n", "1200 3; 4 1000000"},
      {"a,b\n2.5,3\n4,\"1,200\"\n", "2.5 3; 4 1200"},
      {"1.200,3.400\n", "1.2 3.4"},
      {"1.200 3.400\n5.000 6.125\n", "1.2 3.4; 5 6.125"},
      {" 1.0e+00 +2.0e+00j 3.0e+00 -4.0e+00j\n", "1+2i 3-4i"},
      {"a b\n1 -2i 3 -4i\n5 +6i 7 -8i\n", "1-2i 3-4i; 5+6i 7-8i"},
      {"[1 -2i]", "1+0i 0-2i"},
  }));
  CAPTURE(content);
  CHECK(read(content) == wanted);
  CHECK(warnings(content).empty());
}

TEST_CASE("A table with two readings brings a warning") {
  const auto [content, wanted, warning] = GENERATE(table<std::string, std::string, std::string>({
      {"1.200\t250.000\n", "1.2 250", "ReadOptions::decimal = '.' or ReadOptions::thousands = '.'"},
      {"1.200;2.500\n", "1.2 2.5", "ReadOptions::thousands = '.'"},
      {"price\n1.200\n950\n", "1.2; 950", "ReadOptions::decimal = '.' or ReadOptions::thousands = '.'"},
      {"a;b\n1,200;250,000\n", "1.2 250", "ReadOptions::decimal = ',' or ReadOptions::thousands = ','"},
      {"1,200\n250,000\n", "1 200; 250 0", "ReadOptions::delimiter = ',' or ReadOptions::thousands = ','"},
      {"1 200\n250 000\n", "1 200; 250 0", "ReadOptions::thousands = ' '"},
      {"1 -2j 3 -4j\n", "1-2i 3-4i", "could be two"},
      {"1 2j\n", "1+0i 0+2i", "part of the one before"},
      {"a,b\n1,T\n2,F\n", "1; 2", "truth values"},
      {"k,,a\nx,7,1\ny,8,2\n", "7 1; 8 2", "ReadOptions::skip_columns = 2"},
      {"     a  b\nx 7  1  2\ny 8  3  4\n", "7 1 2; 8 3 4", "ReadOptions::skip_columns = 2"},
  }));
  CAPTURE(content);
  CHECK(read(content) == wanted);
  CHECK_THAT(warnings(content), contains(warning));
}

TEST_CASE("An option settles points beside semicolons, without a warning") {
  const std::string content = "1.200;250.000\n950;1\n";
  CHECK(read(content, {.thousands = '.'}) == "1200 250000; 950 1");
  CHECK(read(content, {.decimal = '.'}) == "1.2 250; 950 1");
  CHECK(warnings(content, {.decimal = '.'}).empty());
  CHECK_THAT(read("1.200;2,500\n"), contains("refused"));
}

TEST_CASE("True and false are 1 and 0") {
  for (const char* content : {"a,b\nTRUE,FALSE\nfalse,True\n", "TRUE FALSE\nFALSE TRUE\n", "True|False\nFalse|True\n",
                              "a;b\nWAHR;0\nFALSCH;1\n", "true,guess\n1,0\n0,1\n", "[[ True False]\n [False  True]]\n",
                              "      [,1]  [,2]\n[1,]  TRUE FALSE\n[2,] FALSE  TRUE\n"}) {
    CAPTURE(content);
    CHECK(read(content) == "1 0; 0 1");
  }
  const std::string gaps = "y,on\n1,TRUE\n2,NA\n3,\n4,FALSE\n";
  CHECK_THAT(read(gaps), contains("ReadOptions::drop_missing = true"));
  CHECK(read(gaps, {.target = "y", .drop_missing = true}) == "1 1; 0 4");
  CHECK(read("on\nTRUE\n1\n") == "1; 1");
}

TEST_CASE("Every level of row labels is skipped") {
  for (const char* content :
       {",,a,b\nx,7,1,2\nx,8,3,4\n", ",,0,1\n5,7,1,2\n5,8,3,4\n", ",Unnamed: 0,Unnamed: 1,a,b\n0,5,7,1,2\n1,5,8,3,4\n",
        ",,a,a\n,,x,y\nk,l,,\n5,7,1,2\n5,8,3,4\n"}) {
    CAPTURE(content);
    CHECK(read(content) == "1 2; 3 4");
  }
}

TEST_CASE("Damaged data is never skipped as a title, a comment or a text column") {
  const auto [content, message] = GENERATE(table<std::string, std::string>({
      {"1.5,2\n5,4\n7\n", "line 3: the row has 1 cell, but the table has 2 columns"},
      {"1,2\n3,4,5\n6,7\n", "line 2: the row has 3 cells"},
      {"who,a,b\nAnn,1\nBo,2,3\nCy,4,5\n", "line 2: the row has 2 cells"},
      {"Ann,1\nBo,2,3\nCy,4,5\n", "line 2: the row has 3 cells"},
      {"1,,3\n4,,6\n", "line 1, column 2: the cell is empty"},
      {"1\t\t3\n4\t\t6\n", "line 1, column 2: the cell is empty"},
      {"a\tb\tc\n1\t2\t\n4\t5\t6\n", "line 2, column 3 (\"c\"): the cell is empty"},
      {"who,a\nAnn,NA\nBo,1\n", "line 2, column 2 (\"a\"): \"NA\" is a missing value"},
      {"NaN,NaN\n1,2\n", "line 1, column 1: \"NaN\" is not a finite number"},
      {"a,b\n1,2\n3,inf\n", "line 3, column 2 (\"b\"): \"inf\" is not a finite number"},
      {"a,b\n#DIV/0!,2\n3,4\n", "line 2, column 1"},
      {"a,b\n1,2\n####,4\n", "line 3, column 1"},
      {"a,b\n1,2\n3,four\n", "line 3, column 2"},
      {"a,b\n1,$2\n3,$4\n", "line 2, column 2"},
      {"a,b\n1,(2)\n", "line 2, column 2"},
      {"y\nabout 1.5\n2.25\n3.75\n", "line 2: \"about 1.5\" is not a number"},
      {"y\n1\n\"\"\n2\n", "line 3, column 1 (\"y\"): the cell is empty"},
      {"a;b\n1.234,5;2.5\n", "line 2, column 2"},
      {"1.0 *****\n2.0 *****\n", "line 1, column 2"},
      {"1,2\n3,4\na,b\n5,6\n", "line 3, column 1"},
      {"1,5;2\n3.5;4\n", "line 2, column 1"},
      {"a,b\n1,\"2\n3,4\n", "line 2: a quote is not closed"},
      {"a,b\n", "line 1: there are no rows of numbers"},
      {"\n\n", "there are no rows of numbers"},
      {"", "the file is empty"},
      {std::string("1,2\n3,4\n5,6\n\0", 13), "line 4: a zero byte"},
  }));
  CAPTURE(content);
  CHECK_THAT(read(content), contains("refused: a.dat: ") && contains(message));
}

TEST_CASE("What the first rows do not show is still read right or refused") {
  CHECK(read(repeated("1;2\n", 3000) + "1,5;2\n").ends_with("1 2; 1.5 2"));
  CHECK(read(repeated("1,234\t2\n", 3000) + "1,5\t2\n").ends_with("1.234 2; 1.5 2"));
  CHECK(read(repeated("1.234;2\n", 3000) + "1,5;2\n").ends_with("1234 2; 1.5 2"));
  CHECK(read(repeated("1,5;2\n", 3000) + "1.234;2\n").ends_with("1.5 2; 1234 2"));
  CHECK_THAT(read("a,b\n" + repeated("1,\n", 3000) + "1,2\n"), contains("line 3002, column 2"));
  CHECK_THAT(read(repeated("1,2\n", 3000) + "1,2,3\n"), contains("line 3001: the row has 3 cells"));
  CHECK_THAT(read(repeated("1,2\n", 3000) + "1,2i\n"), contains("line 3001, column 2"));
}

TEST_CASE("A last row called Total stays unless it is the sum") {
  CHECK(read("firm,a\nBP,1\nShell,2\nTotal,7\n") == "1; 2; 7");
}

TEST_CASE("Columns are chosen by name, number or range, and the target comes last") {
  const std::string table = "who,Y,x 1,x 2,y2\nAnn,1,2,3,4\nBo,5,6,NA,8\n";
  CHECK(read(table, {.columns = {"y2", "3"}}) == "4 2; 8 6");
  CHECK(read(table, {.columns = {"2-3"}, .target = "y"}) == "2 1; 6 5");
  CHECK(names(table, {.target = "Y", .drop_missing = true}) == Names{"x 1", "x 2", "y2", "Y"});
  CHECK(names("1,2\n", {.target = "1"}) == Names{"column 2", "column 1"});
  CHECK(read("# x y\n1 2\n", {.target = "x"}) == "2 1");
  CHECK(read("y,2019,2020\n1,2,3\n", {.target = "y"}) == "2 3 1");
  CHECK_THAT(read(table, {.target = "z"}), contains("there is no column \"z\"; the columns are \"who\", \"Y\""));
  CHECK_THAT(read(table, {.target = "6"}), contains("numbered from 1 to 5"));
  CHECK_THAT(read(table, {.columns = {"Y"}, .target = "who"}),
             contains("line 2, column 1 (\"who\"): \"Ann\" is not a number"));
  CHECK_THAT(read("a,a\n1,2\n", {.target = "a"}), contains("both called"));
  CHECK_THAT(read("a,b\n1,\n,2\n", {.drop_missing = true}), contains("every row has a missing value"));
}

TEST_CASE("The notes say how a table was read and what was left out") {
  CHECK(notes("Survey\n\nwho;a;b\n;m;s\nAnn;1,5;2\n# gap\nBo;;3\n", {.drop_missing = true}) ==
        "text separated by semicolons; skipped 2 lines above the table; header on line 3; "
        "skipped line 4 below the header, \";m;s\"; skipped column 1 (\"who\"), which holds text; decimal commas; "
        "skipped 1 comment in the table; dropped 1 row with missing values, the first on line 7");
  CHECK(notes("1;2\n\n;\n3;1,234.5\n\n") ==
        "text separated by semicolons; no header; thousands separated by commas; skipped 2 empty rows");
}

TEST_CASE("Control characters in a file reach neither names nor messages") {
  CHECK(names("a\x1B[2J,b\xC2\x9B\n1,2\n") == Names{"a [2J", "b "});
  CHECK_THAT(read("a,b\n1,2\n1,\x1B[2Jx\n"), contains("\" [2Jx\" is not a number"));
}

TEST_CASE("Options that make no sense are refused") {
  CHECK_THAT(read("1,2\n", {.delimiter = '"'}), contains("the delimiter cannot be"));
  CHECK_THAT(read("1,2\n", {.decimal = ';'}), contains("the decimal mark must be"));
  CHECK_THAT(read("1,2\n", {.decimal = ',', .thousands = ','}), contains("the thousands mark must be"));
  CHECK_THAT(read("1,2\n", {.skip_lines = 5}), contains("no rows of numbers"));
}

}  // namespace
}  // namespace tram::test

--  RM 4.5.2: lexicographic order, and membership tests of composite and access values.
with Ada.Text_IO; use Ada.Text_IO;

procedure Ordering is
   type Vector is array (Integer range <>) of Integer;

   function Marks (Less, At_Most, Greater, At_Least : Boolean) return String is
     ((if Less then " <" else "") & (if At_Most then " <=" else "")
      & (if Greater then " >" else "") & (if At_Least then " >=" else ""));

   procedure Compare (L, R : String) is
   begin
      Put_Line ('"' & L & '"' & Marks (L < R, L <= R, L > R, L >= R) & " """ & R & '"');
   end Compare;

   procedure Compare (L, R : Vector) is
   begin
      Put_Line ("vectors" & Marks (L < R, L <= R, L > R, L >= R));
   end Compare;

   subtype Triple is String (1 .. 3);
   type Buffer (Size : Natural) is null record;
   subtype Small is Buffer (2);
   type Line is access String;
   subtype Short_Line is Line (1 .. 2);

   Text : constant String := "abcd";
   Two  : Buffer (2);
   Nine : Buffer (9);
   None : constant Line := null;
   Pair : constant Line := new String'("ab");
   Long : constant Line := new String'(Text);
begin
   Compare ("", "");
   Compare ("", "a");
   Compare ("ab", "abc");
   Compare ("b", "abc");
   Compare (Text (2 .. 3), "bc");
   Compare ("Z", "a");
   Put_Line (Boolean'Image (String'(1 => Character'Val (200)) > "z"));
   Compare (Vector'(1, -2), (1, 2));
   Compare (Vector'(7 => 256), (1, 2));

   Put_Line (Boolean'Image (Text (1 .. 3) in Triple) & " " & Boolean'Image (Text (2 .. 4) in Triple));
   Put_Line (Boolean'Image (Text in String) & " " & Boolean'Image (Text in "ab" | "abcd"));
   Put_Line (Boolean'Image (Two in Small) & " " & Boolean'Image (Nine not in Small));
   Put_Line (Boolean'Image (None in Short_Line) & " " & Boolean'Image (Pair in Short_Line));
   Put_Line (Boolean'Image (Long in Short_Line));
end Ordering;

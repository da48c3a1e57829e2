--  Unconstrained and multidimensional arrays, aggregates, slices, strings and `for ... of`.
with Ada.Text_IO; use Ada.Text_IO;

procedure Arrays is
   type Vector is array (Integer range <>) of Integer;
   type Matrix is array (Positive range <>, Positive range <>) of Integer;
   type Suit is (Clubs, Diamonds, Hearts, Spades);
   type Names is array (Suit) of String (1 .. 2);
   type Long_Vector is array (Long_Integer range <>) of Integer;

   procedure Show (V : Vector) is
   begin
      Put (V'First'Image & " .." & V'Last'Image & ":");
      for Item of V loop
         Put (Item'Image);
      end loop;
      New_Line;
   end Show;

   function "*" (Left, Right : Matrix) return Matrix is
      Result : Matrix (Left'Range (1), Right'Range (2)) := (others => (others => 0));
   begin
      for I in Result'Range (1) loop
         for J in Result'Range (2) loop
            for K in Left'Range (2) loop
               Result (I, J) := Result (I, J) + Left (I, K) * Right (K, J);
            end loop;
         end loop;
      end loop;
      return Result;
   end "*";

   function Reversed (Text : String) return String is
     (if Text = "" then "" else Reversed (Text (Text'First + 1 .. Text'Last)) & Text (Text'First));

   procedure Negate (V : in out Vector) is
   begin
      for Item of reverse V loop
         Item := -Item;
      end loop;
   end Negate;

   V     : Vector (1 .. 6) := (1 => 10, 3 | 5 => 30, others => 0);
   Wide  : constant Matrix := ((1, 2, 3), (4, 5, 6));
   Tall  : constant Matrix := ((1, 0), (0, 1), (2, 2));
   Short : Names := (Hearts => "he", Clubs .. Diamonds => "cd", Spades => "sp");
   Last  : Integer := 7;
   Third : Integer renames V (3);

   procedure Try (Which : Positive) is
   begin
      case Which is
         when 1 => V (Last) := 0;
         when 2 => V (2 .. Last) := (others => 0);
         when 3 => V (1 .. 2) := V (2 .. Last - 2);
         when 4 => Short (Clubs) := Reversed ("abc");
         when others => V (Last + 9 .. Last) := V (1 .. 0);
      end case;
      Put_Line ("no exception");
   exception
      when Constraint_Error => Put_Line ("raised" & Which'Image);
   end Try;
begin
   Show (V);
   Show ((7, 8));
   Show ((4 .. Last => Last));
   V (2 .. 6) := V (1 .. 5);
   Show (V);
   Negate (V (2 .. 4));
   Third := 99;
   Show (V (2 .. 5));
   Show (Vector (Long_Vector (V (3 .. 4))));
   for Item of Matrix'(Wide * Tall) loop
      Put (Item'Image);
   end loop;
   New_Line;
   Short (Spades) (2) := '!';
   Put_Line (Short (Diamonds) & Short (Spades) & " " & Reversed ("stressed"));
   for Which in 1 .. 5 loop
      Try (Which);
   end loop;
end Arrays;

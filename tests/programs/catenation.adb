--  RM 4.5.3: the four forms of `&`, with their bounds and checks.
with Ada.Text_IO; use Ada.Text_IO;

procedure Catenation is
   subtype Index is Integer range 3 .. 9;
   subtype Digit is Integer range 0 .. 9;
   type Row is array (Index range <>) of Digit;
   type Fixed_Row is array (1 .. 4) of Digit;
   type Pair is record
      X, Y : Integer;
   end record;
   subtype Side is Integer range 1 .. 2;
   type Pairs is array (Side range <>) of Pair;

   procedure Show (Title : String; Item : Row) is
   begin
      Put (Title & Item'First'Image & " .." & Item'Last'Image & ":");
      for Each of Item loop
         Put (Each'Image);
      end loop;
      New_Line;
   end Show;

   function Count (Items : Pairs) return Natural is (Items'Length);

   A     : constant Row (5 .. 6) := (1, 2);
   B     : constant Row (8 .. 9) := (3, 4);
   Empty : Row (7 .. 4);
   F     : Fixed_Row := (1, 2, 3, 4);
   P     : constant Pair := (1, 2);

   procedure Try (Which : Positive) is
   begin
      case Which is
         when 1 => Show ("past the index subtype", B & A);
         when 2 => Show ("past the index subtype", B & 0);
         when others => Put_Line (Count (P & P & P)'Image);
      end case;
   exception
      when Constraint_Error => Put_Line ("raised" & Which'Image);
   end Try;
begin
   Show ("array & array", A & B);
   Show ("array & component", A & 7);
   Show ("component & array", 7 & B);
   Show ("component & component", 7 & 8);
   Show ("null & array", Empty & B);
   Show ("array & null", B & Empty);
   Show ("null & null", Empty & A (6 .. 5));
   Show ("null & component", Empty & 7);

   --  If the type was declared with bounds, the result starts at the first index.
   F := F (3 .. 4) & F (1 .. 2);
   Put_Line (F (1)'Image & F (4)'Image);
   Put_Line (Pairs'(P & Pair'(3, 4)) (2).Y'Image);
   for Which in 1 .. 3 loop
      Try (Which);
   end loop;
end Catenation;

--  Tabulates the package Methods: for each function its name, and then rows of CSV.
with Ada.Text_IO; use Ada.Text_IO;
with Methods;     use Methods;

procedure Methods_Table is
   function Cell (Image : String) return String is
     ((if Image (Image'First) = ' ' then Image (Image'First + 1 .. Image'Last) else Image) & ",");

   procedure Table (Name, Parameters : String) is
   begin
      New_Line;
      Put_Line (Name);
      Put_Line (Parameters & ",Expected");
   end Table;

   --  A result that raises is left empty.
   generic
      with function Result (N : Integer) return String;
      with function Arguments (N : Integer) return String;
   procedure Rows;

   procedure Rows is
   begin
      for N in -2 .. 37 loop
         Put (Arguments (N));
         begin
            declare
               Text : constant String := Cell (Result (N));
            begin
               Put (Text (Text'First .. Text'Last - 1));
            end;
         exception
            when Constraint_Error => null;
         end;
         New_Line;
      end loop;
   end Rows;

   function Square (N : Integer) return Real is (N * abs N * Real'(1.4375));
   function Step (N : Integer) return Real is (N * Real'(0.234375));
   function Wave (N : Integer) return Real is (Step (N * 37 mod 23 - 11));
   function Sum (N : Integer) return Money is (N * Money'(4_321.09));
   function Yield (N : Integer) return Rate is (N * Rate'(0.0037));

   function Squares (N : Integer) return String is (Cell (Square (N)'Image));
   function Steps (N : Integer) return String is (Cell (Step (N)'Image));
   function Sums (N : Integer) return String is (Cell (Sum (N)'Image));
   function Parcels (N : Integer) return String is (Cell (Integer'Image (N mod 4)) & Steps (N));
   function Loans (N : Integer) return String is
     (Sums (N) & Cell (Yield (N)'Image) & Cell (Integer'Image (N mod 12)));
   function Waves (N : Integer) return String is
     (Cell (Wave (N)'Image) & Cell (Wave (N + 1)'Image) & Cell (Wave (3 * N)'Image));

   function Root (N : Integer) return String is (Real'Image (Root (Square (N))));
   function Curve (N : Integer) return String is (Real'Image (Interpolate (Step (N))));
   function Tax (N : Integer) return String is (Money'Image (Income_Tax (Sum (N))));
   function Price (N : Integer) return String is (Money'Image (Postage (N mod 4, Step (N))));
   function Grown (N : Integer) return String is
     (Money'Image (Compound (Sum (N), Yield (N), N mod 12)));
   function Middle (N : Integer) return String is
     (Real'Image (Median (Wave (N), Wave (N + 1), Wave (3 * N))));
   function Cubic (N : Integer) return String is (Real'Image (Polynomial (Step (N))));

   procedure Root_Rows is new Rows (Root, Squares);
   procedure Curve_Rows is new Rows (Curve, Steps);
   procedure Tax_Rows is new Rows (Tax, Sums);
   procedure Price_Rows is new Rows (Price, Parcels);
   procedure Grown_Rows is new Rows (Grown, Loans);
   procedure Middle_Rows is new Rows (Middle, Waves);
   procedure Cubic_Rows is new Rows (Cubic, Steps);
begin
   Table ("Root", "X");
   Root_Rows;
   Table ("Interpolate", "X");
   Curve_Rows;
   Table ("Income_Tax", "Income");
   Tax_Rows;
   Table ("Postage", "To,Weight");
   Price_Rows;
   Table ("Compound", "Amount,Interest,Term");
   Grown_Rows;
   Table ("Median", "A,B,C");
   Middle_Rows;
   Table ("Polynomial", "X");
   Cubic_Rows;
end Methods_Table;

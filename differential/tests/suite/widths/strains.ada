--  Each of these has vector code, and raises on no counts up to 100.
package Strains is
   type Byte is range -128 .. 127 with Size => 8;
   type Q15 is delta 2.0**(-15) range -1.0 .. 1.0 - 2.0**(-15) with Size => 16;
   type Sum is delta 2.0**(-30) range -256.0 .. 256.0;
   type Money is delta 0.01 digits 16;
   type Wide is delta 0.01 digits 38;

   --  More columns than there are registers for their pointers.
   procedure Columns
     (A, B, C, D : Byte; E, F, G, H : Short_Integer; I, J, K, L : Integer; M, N, O, P : Long_Integer;
      W : out Byte; X : out Short_Integer; Y : out Integer; Z : out Long_Integer);

   --  So many, beside a table.
   function Weighted (Key : Character; A, B, C, D, E, F, G, H, I, J, K, L, M : Integer) return Integer;

   --  More live values than there are vector registers, and more than a page of them.
   function Spills (X, Y : Integer) return Integer;
   function Deep_Spills (X, Y : Long_Integer) return Long_Integer;

   --  Delay lines, which read the rows before their block.
   type Window is array (0 .. 15) of Q15;
   procedure Filter (Past : in out Window; X : Q15; Y : out Q15);
   procedure Change (Last : in out Money; Now : Money; Step : out Money);

   type Totals is record
      Net, Largest : Money := 0.0;
      Count        : Natural := 0;
   end record;
   procedure Add (T : in out Totals; Net : Money);

   --  C holds these in rows, so that each lane is loaded and stored by itself.
   type Item is record
      Class : Byte;
      Level : Q15;
      Units : Integer;
   end record;
   function Scaled (X : Item; Every : Q15) return Item;

   --  The narrowest and the widest lanes in one block.
   function Sign (X : Long_Integer; Limit : Byte) return Byte;
   function Spread (X : Byte; Every : Long_Integer) return Long_Integer;
   function Difference (A, B : Wide) return Wide;
end Strains;

package body Strains is
   procedure Columns
     (A, B, C, D : Byte; E, F, G, H : Short_Integer; I, J, K, L : Integer; M, N, O, P : Long_Integer;
      W : out Byte; X : out Short_Integer; Y : out Integer; Z : out Long_Integer) is
   begin
      W := Byte'Max (Byte'Min (A, B), Byte'Min (C, D));
      X := E + F - G + H;
      Y := I - J + K - L;
      Z := M + N + O - P;
   end Columns;

   type Weights is array (Character) of Integer;
   Weight : constant Weights := ('0' .. '9' => 7, 'A' .. 'Z' => -3, ' ' => 11, others => 1);

   function Weighted (Key : Character; A, B, C, D, E, F, G, H, I, J, K, L, M : Integer) return Integer is
     (Weight (Key) + A - B + C - D + E - F + G - H + I - J + K - L + M);

   --  No term can be used before the last is known, nor be made again without those before it.
   generic
      type Number is range <>;
      Count : Positive;
   function Chain (X, Y : Number) return Number;

   function Chain (X, Y : Number) return Number is
      type List is array (1 .. Count) of Number;
      Terms : List;
      Last  : Number := X;
   begin
      for Index in List'Range loop
         Last := Last + Y;
         Terms (Index) := Last;
      end loop;
      for Index in reverse List'Range loop
         Last := Terms (Index) - Last;
      end loop;
      return Last;
   end Chain;

   function Short_Chain is new Chain (Integer, 40);
   function Long_Chain is new Chain (Long_Integer, 150);
   function Spills (X, Y : Integer) return Integer is (Short_Chain (X, Y));
   function Deep_Spills (X, Y : Long_Integer) return Long_Integer is (Long_Chain (X, Y));

   Taps : constant Window :=
     (-0.1, 0.2, -0.3, 0.4, 0.5, -0.6, 0.7, 0.8, 0.9, -0.15, 0.25, 0.35, -0.45, 0.55, 0.65, 0.75);

   procedure Filter (Past : in out Window; X : Q15; Y : out Q15) is
      S : Sum := 0.0;
   begin
      Past (1 .. 15) := Past (0 .. 14);
      Past (0) := X;
      for Index in Window'Range loop
         S := S + Sum (Past (Index) * Taps (Index));
      end loop;
      Y := Q15 (S);
   end Filter;

   procedure Change (Last : in out Money; Now : Money; Step : out Money) is
   begin
      Step := Now - Last;
      Last := Now;
   end Change;

   procedure Add (T : in out Totals; Net : Money) is
   begin
      T := (T.Net + Net, Money'Max (T.Largest, Net), T.Count + 1);
   end Add;

   function Scaled (X : Item; Every : Q15) return Item is
     (Byte'Max (X.Class, -7), Q15 (X.Level * Every) + X.Level, X.Units * 3 / 7 + X.Units / 5);

   function Sign (X : Long_Integer; Limit : Byte) return Byte is (if X < 0 then -Limit else Limit);
   function Spread (X : Byte; Every : Long_Integer) return Long_Integer is (Long_Integer (X) + Every);
   function Difference (A, B : Wide) return Wide is (abs (A - B));
end Strains;

--  Records and arrays that a C header must take care over.
package Shapes is
   type Byte is range 0 .. 100;
   type Wide is delta 0.01 digits 30;
   type Point is record
      Class : Byte;
      Double : Long_Float;
      Größe : Integer;
   end record;
   type Grid is array (Boolean, 1 .. 3) of Point;
   type Sums is array (1 .. 2) of Wide;
   type Nest is record
      Shapes_Grid : Byte;
      Cells : Grid;
      Total : Wide;
      Halves : Sums;
   end record;
   type Maß is record
      Result, Rows : Byte;
   end record;
   type Swap_Batch is array (0 .. 1) of Byte;
   package Inner is
      type Point is record
         X : Byte;
      end record;
   end Inner;

   procedure Fill (N : in out Nest; Shapes_Point : Point; Result : out Inner.Point);
   function Swap (P : Swap_Batch) return Swap_Batch is (P (1), P (0));
   function Size (M : Maß) return Point is (M.Result, 0.5, Integer (M.Rows));
   procedure Weigh (Sum : in out Wide; A, B, C : Wide; N : Byte; Last : out Byte);
   procedure Count (Turns : in out Integer; Step, Goal : Integer);
end Shapes;

package body Shapes is
   procedure Fill (N : in out Nest; Shapes_Point : Point; Result : out Inner.Point) is
   begin
      N.Cells (True, 2) := Shapes_Point;
      N.Halves (2) := N.Total / 2;
      Result.X := Shapes_Point.Class;
      N.Shapes_Grid := N.Shapes_Grid + Shapes_Point.Class;
   end Fill;

   procedure Weigh (Sum : in out Wide; A, B, C : Wide; N : Byte; Last : out Byte) is
   begin
      Sum := Sum + A + 2 * B + 4 * C;
      Last := N;
   end Weigh;

   procedure Count (Turns : in out Integer; Step, Goal : Integer) is
   begin
      while Turns < Goal loop
         Turns := Turns + Step;
      end loop;
   end Count;
end Shapes;

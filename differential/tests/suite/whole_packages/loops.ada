--  Loops that are too long to unroll, or whose count only the arguments tell.
package Loops is
   subtype Turns is Integer range -3 .. 300;
   subtype Small is Integer range -1_000 .. 1_000;
   subtype Start is Integer range 1 .. 100_000;
   type Byte is mod 256;
   type Money is delta 0.01 digits 12;
   type Rate is delta 0.0001 digits 3;
   type Line is array (1 .. 5) of Small;
   type Pair is record
      A, B : Integer;
   end record;

   function Forward (First, Last : Turns) return Integer;
   function Backward (First, Last : Turns) return Integer;
   function To_The_Edges (From : Byte; Ahead : Turns) return Byte;
   procedure Collatz (N : Start; Steps : out Natural; Peak : out Long_Integer);
   function Divisor (Given : Pair) return Integer;
   procedure Search (Goal : Small; Most : Turns; Found : out Pair; Tries : in out Small);
   procedure Rotate (L : in out Line; Count : Turns);
   function Delayed (X : Small; Count : Turns) return Line;
   procedure Sort (L : in out Line);
   function Differences (Count : Turns) return Integer;
   function Accrued (Principal : Money; Daily : Rate) return Money;
   function Bounded (Count : Turns) return Integer;
   function Is_Prime (N : Start) return Boolean;
   function Primes (Most : Turns) return Integer;
   function Halvings (X : Start) return Integer;
end Loops;

package body Loops is
   function Forward (First, Last : Turns) return Integer is
      Sum : Integer := 0;
   begin
      for I in First .. Last loop
         Sum := (Sum * 3 + I) mod 1_009;
      end loop;
      return Sum;
   end Forward;

   function Backward (First, Last : Turns) return Integer is
      Sum : Integer := 0;
   begin
      for I in reverse First .. Last loop
         Sum := Sum / 2 - I;
      end loop;
      return Sum;
   end Backward;

   function To_The_Edges (From : Byte; Ahead : Turns) return Byte is
      Sum : Byte := 0;
   begin
      for B in From .. Byte'Last loop
         Sum := Sum * 3 + B;
      end loop;
      for C in reverse Character'First .. Character'Val (From) loop
         Sum := Sum xor Character'Pos (C);
      end loop;
      for I in Integer'Last - abs Ahead .. Integer'Last loop
         Sum := Sum + Byte (I mod 7);
      end loop;
      return Sum;
   end To_The_Edges;

   procedure Collatz (N : Start; Steps : out Natural; Peak : out Long_Integer) is
      X : Long_Integer := Long_Integer (N);
   begin
      Steps := 0;
      Peak := X;
      while X /= 1 loop
         X := (if X mod 2 = 0 then X / 2 else 3 * X + 1);
         Peak := Long_Integer'Max (Peak, X);
         Steps := Steps + 1;
      end loop;
   end Collatz;

   function Divisor (Given : Pair) return Integer is
      P : Pair := Given;
   begin
      loop
         if P.B = 0 then
            return abs P.A;
         end if;
         P := (P.B, P.A rem P.B);
      end loop;
   end Divisor;

   procedure Search (Goal : Small; Most : Turns; Found : out Pair; Tries : in out Small) is
   begin
      Found := (0, 0);
      Outer : for I in 1 .. Most / 8 loop
         for J in I .. Most loop
            exit when I * J > Goal + 5;
            if I * J = Goal and I > 2 then
               Found := (I, J);
               exit Outer;
            elsif I * J = Goal + 3 and I > 4 then
               Tries := -Tries;
               return;
            end if;
         end loop;
         Tries := Tries + 1;
      end loop Outer;
      Found.B := Found.B + 1;
   end Search;

   procedure Rotate (L : in out Line; Count : Turns) is
   begin
      for Turn in 1 .. Count loop
         L := L (2 .. 5) & L (1);
         L (Turn mod 5 + 1) := L (Turn mod 5 + 1) / 2 + 1;
      end loop;
   end Rotate;

   function Delayed (X : Small; Count : Turns) return Line is
      L : Line := (others => 0);
   begin
      for Turn in 1 .. Count loop
         L := Small (X + Turn) & L (1 .. 4);
      end loop;
      return L;
   end Delayed;

   procedure Sort (L : in out Line) is
      Is_Sorted : Boolean;
      Held      : Small;
   begin
      loop
         Is_Sorted := True;
         for I in 1 .. 4 loop
            if L (I) > L (I + 1) then
               Held := L (I);
               L (I) := L (I + 1);
               L (I + 1) := Held;
               Is_Sorted := False;
            end if;
         end loop;
         exit when Is_Sorted;
      end loop;
   end Sort;

   function Differences (Count : Turns) return Integer is
      Previous : Integer;
      Sum      : Integer := 0;
   begin
      for I in 1 .. Count loop
         if I > 1 then
            Sum := Sum + I * I - Previous;
         end if;
         Previous := I * I;
      end loop;
      return (if Count > 0 then Sum + Previous else -1);
   end Differences;

   function Accrued (Principal : Money; Daily : Rate) return Money is
      Total : Money := Principal;
   begin
      for Day in 1 .. 400 loop
         Total := Total + Money'Round (Total * Daily);
      end loop;
      return Total;
   end Accrued;

   function Bounded (Count : Turns) return Integer is
      Left : Integer range 0 .. 200 := 200;
      function Take return Integer is
      begin
         Left := Left - 1;
         return Left;
      end Take;
      Sum : Integer := 0;
   begin
      while Take > 100 - Count loop
         Sum := Sum + Left;
         if Sum = 15_050 then
            raise Constraint_Error;
         end if;
      end loop;
      return Sum + Left;
   end Bounded;

   function Is_Prime (N : Start) return Boolean is
     (N > 1 and then (for all D in 2 .. Integer'Min (N - 1, 320) => N mod D /= 0));

   function Primes (Most : Turns) return Integer is
      Count : Integer := 0;
   begin
      for N in 1 .. Most / 4 loop
         if Is_Prime (N) and Is_Prime (N) then
            Count := Count + Forward (N, N + 2);
         end if;
      end loop;
      return Count;
   end Primes;

   function Halvings (X : Start) return Integer is
      Rest  : Long_Float := Long_Float (X);
      Count : Integer := 0;
   begin
      while Rest > 1.0E-30 loop
         Rest := Rest * 0.25;
         Count := Count + 1;
      end loop;
      return Count;
   end Halvings;
end Loops;

package body Interfaces is
   generic
      type Word is mod <>;
   package Shifts is
      Size : constant Natural := Word'Size;

      function Shift_Left (Value : Word; Amount : Natural) return Word is (Value * 2**Amount);

      function Shift_Right (Value : Word; Amount : Natural) return Word is
        (if Amount < Size then Value / 2**Amount else 0);

      function Shift_Right_Arithmetic (Value : Word; Amount : Natural) return Word is
        (if Value > Word'Last / 2 then not Shift_Right (not Value, Amount)
         else Shift_Right (Value, Amount));

      function Rotate_Left (Value : Word; Amount : Natural) return Word is
        (Shift_Left (Value, Amount mod Size) or Shift_Right (Value, Size - Amount mod Size));

      function Rotate_Right (Value : Word; Amount : Natural) return Word is
        (Rotate_Left (Value, Size - Amount mod Size));
   end Shifts;

   package Shifts_8 is new Shifts (Unsigned_8);
   function Shift_Left (Value : Unsigned_8; Amount : Natural) return Unsigned_8
     renames Shifts_8.Shift_Left;
   function Shift_Right (Value : Unsigned_8; Amount : Natural) return Unsigned_8
     renames Shifts_8.Shift_Right;
   function Shift_Right_Arithmetic (Value : Unsigned_8; Amount : Natural) return Unsigned_8
     renames Shifts_8.Shift_Right_Arithmetic;
   function Rotate_Left (Value : Unsigned_8; Amount : Natural) return Unsigned_8
     renames Shifts_8.Rotate_Left;
   function Rotate_Right (Value : Unsigned_8; Amount : Natural) return Unsigned_8
     renames Shifts_8.Rotate_Right;

   package Shifts_16 is new Shifts (Unsigned_16);
   function Shift_Left (Value : Unsigned_16; Amount : Natural) return Unsigned_16
     renames Shifts_16.Shift_Left;
   function Shift_Right (Value : Unsigned_16; Amount : Natural) return Unsigned_16
     renames Shifts_16.Shift_Right;
   function Shift_Right_Arithmetic (Value : Unsigned_16; Amount : Natural) return Unsigned_16
     renames Shifts_16.Shift_Right_Arithmetic;
   function Rotate_Left (Value : Unsigned_16; Amount : Natural) return Unsigned_16
     renames Shifts_16.Rotate_Left;
   function Rotate_Right (Value : Unsigned_16; Amount : Natural) return Unsigned_16
     renames Shifts_16.Rotate_Right;

   package Shifts_32 is new Shifts (Unsigned_32);
   function Shift_Left (Value : Unsigned_32; Amount : Natural) return Unsigned_32
     renames Shifts_32.Shift_Left;
   function Shift_Right (Value : Unsigned_32; Amount : Natural) return Unsigned_32
     renames Shifts_32.Shift_Right;
   function Shift_Right_Arithmetic (Value : Unsigned_32; Amount : Natural) return Unsigned_32
     renames Shifts_32.Shift_Right_Arithmetic;
   function Rotate_Left (Value : Unsigned_32; Amount : Natural) return Unsigned_32
     renames Shifts_32.Rotate_Left;
   function Rotate_Right (Value : Unsigned_32; Amount : Natural) return Unsigned_32
     renames Shifts_32.Rotate_Right;

   package Shifts_64 is new Shifts (Unsigned_64);
   function Shift_Left (Value : Unsigned_64; Amount : Natural) return Unsigned_64
     renames Shifts_64.Shift_Left;
   function Shift_Right (Value : Unsigned_64; Amount : Natural) return Unsigned_64
     renames Shifts_64.Shift_Right;
   function Shift_Right_Arithmetic (Value : Unsigned_64; Amount : Natural) return Unsigned_64
     renames Shifts_64.Shift_Right_Arithmetic;
   function Rotate_Left (Value : Unsigned_64; Amount : Natural) return Unsigned_64
     renames Shifts_64.Rotate_Left;
   function Rotate_Right (Value : Unsigned_64; Amount : Natural) return Unsigned_64
     renames Shifts_64.Rotate_Right;

   package Shifts_128 is new Shifts (Unsigned_128);
   function Shift_Left (Value : Unsigned_128; Amount : Natural) return Unsigned_128
     renames Shifts_128.Shift_Left;
   function Shift_Right (Value : Unsigned_128; Amount : Natural) return Unsigned_128
     renames Shifts_128.Shift_Right;
   function Shift_Right_Arithmetic (Value : Unsigned_128; Amount : Natural) return Unsigned_128
     renames Shifts_128.Shift_Right_Arithmetic;
   function Rotate_Left (Value : Unsigned_128; Amount : Natural) return Unsigned_128
     renames Shifts_128.Rotate_Left;
   function Rotate_Right (Value : Unsigned_128; Amount : Natural) return Unsigned_128
     renames Shifts_128.Rotate_Right;
end Interfaces;
